id: multicode_chip_mlse_equalizer
label: Chip-MLSE Equalizer
category: '[Multicode]'
flags: [python]

parameters:
- id: receiver
  label: Receiver
  dtype: string
  default: mlse
  options: [mlse, rake-mlse, mmse, rake]
  option_labels: [MLSE, RAKE-MLSE, Linear MMSE, RAKE]
- {id: taps, label: Taps, dtype: complex_vector, default: '[1]'}
- {id: max_taps, label: Most Taps, dtype: int, default: '0', hide: part}
- {id: spreading_factor, label: Spreading Factor, dtype: int, default: '4'}
- {id: code, label: Code, dtype: complex_vector, default: '[]', hide: "${ 'none' if len(code) else 'part' }"}
- {id: qpsk, label: Symbols, dtype: bool, default: 'False', options: ['False', 'True'], option_labels: [BPSK, QPSK]}
- id: output
  label: Output
  dtype: enum
  default: hard
  options: [hard, soft, llr]
  option_labels: [Hard Bits, Soft Bits for gr-fec, Log-likelihood Ratios]
  option_attributes:
    type: [byte, float, float]
  hide: part
- {id: noise_variance, label: Noise Variance, dtype: real, default: '0.1', hide: part}
- {id: block_symbols, label: Block Symbols, dtype: int, default: '0', hide: part}
- {id: guard_chips, label: Guard Chips, dtype: int, default: '0', hide: part}
- {id: delay, label: Delay (symbols), dtype: int, default: '0', hide: part}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: complex}
- {domain: message, id: taps, optional: true}

outputs:
- {domain: stream, dtype: '${ output.type }'}

asserts:
- ${ 1 <= len(taps) <= (max_taps or 256) <= 256 and any(taps)
  or multicode.refuse('Taps needs 1 to 256 values, not all 0, and no more than Most Taps if that is set.') }
- ${ 1 <= spreading_factor <= 4096 or multicode.refuse('Spreading Factor must be from 1 to 4096.') }
- ${ receiver in ('mmse', 'rake') or (-(-((max_taps or len(taps)) - 1) // spreading_factor) * (1 + qpsk) + qpsk) * (1 + (receiver == 'rake-mlse')) <= 12
  or multicode.refuse('So many taps need more than the 4096 states that the trellis may have. Use fewer, a higher Spreading Factor, or the receiver mmse.') }
- ${ noise_variance > 0 or multicode.refuse('Noise Variance must be above 0.') }
- ${ 0 <= block_symbols <= 65536 or multicode.refuse('Block Symbols must be from 0 to 65536.') }
- ${ ((max_taps or len(taps)) - 1 <= guard_chips <= 4096 if block_symbols else guard_chips == 0)
  or multicode.refuse('Guard Chips must be 0 in a stream. In blocks it must cover the echoes, which is one less than the taps, and be at most 4096.') }
- ${ 0 <= delay <= 1024 or multicode.refuse('Delay must be from 0 to 1024.') }
- ${ receiver in ('mlse', 'rake-mlse', 'mmse', 'rake')
  or multicode.refuse('Receiver must be mlse, rake-mlse, mmse or rake.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.chip_mlse_equalizer(
        ${taps}, ${spreading_factor}, ${code}, ${qpsk}, ${receiver}, '${output}',
        ${noise_variance}, ${max_taps}, ${block_symbols}, ${guard_chips}, ${delay}, length_tag=${length_tag})
  callbacks:
  - set_receiver(${receiver})
  - set_taps(${taps})
  - set_noise_variance(${noise_variance})

documentation: |-
  Despreads and equalizes at once, for a known channel. Behind Burst Sync or Code Sync, tags give \
  it its place, the taps and the noise; set Most Taps to their Taps. Otherwise its first chip \
  must be the DSSS Spreader's first. Its settings and the spreader's must agree.

  Receiver:
  It can be a variable, and change while it runs.

  Taps:
  A chip apart, the earliest first. A vector on the taps port, or in a tag named taps, changes \
  them while it runs. Most Taps leaves room for longer ones. The trellis may have 4096 states: \
  for BPSK, echoes of up to 12 symbols.

  Noise Variance:
  Of a complex chip. It matters for Linear MMSE and for log-likelihood ratios.

  Delay:
  In a stream, the symbols that a decision waits at least; 0 for enough.

file_format: 1
