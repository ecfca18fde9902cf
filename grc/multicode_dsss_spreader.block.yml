id: multicode_dsss_spreader
label: DSSS Spreader
category: '[Multicode]'
flags: [python]

parameters:
- {id: spreading_factor, label: Spreading Factor, dtype: int, default: '4'}
- {id: code, label: Code, dtype: complex_vector, default: '[]', hide: "${ 'none' if len(code) else 'part' }"}
- {id: qpsk, label: Symbols, dtype: bool, default: 'False', options: ['False', 'True'], option_labels: [BPSK, QPSK]}
- {id: block_symbols, label: Block Symbols, dtype: int, default: '0', hide: part}
- {id: guard_chips, label: Guard Chips, dtype: int, default: '0', hide: part}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= spreading_factor <= 4096 or multicode.refuse('Spreading Factor must be from 1 to 4096.') }
- ${ 0 <= block_symbols <= 65536 or multicode.refuse('Block Symbols must be from 0 to 65536.') }
- ${ (0 <= guard_chips <= (4096 if block_symbols else 0))
  or multicode.refuse('Guard Chips must be 0 in a stream, and from 0 to 4096 in blocks.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.dsss_spreader(${spreading_factor}, ${code}, ${qpsk}, ${block_symbols}, ${guard_chips}, length_tag=${length_tag})

documentation: |-
  Bits, one to a byte, to chips. A 1 is +1 times the code.

  Code:
  A list of chips that repeats, such as multicode.spreading_code('barker', 11). Empty is a long \
  code.

  Block Symbols:
  0 for a stream. In each block the code starts again, and Guard Chips of silence follow.

file_format: 1
