id: multicode_turbo_decoder
label: Turbo Decoder
category: '[Multicode]'
flags: [python]

parameters:
- id: code
  label: Rate
  dtype: enum
  default: turbo-1/3
  options: [turbo, turbo-1/3, turbo-1/4, turbo-1/6]
  option_labels: [1/2, 1/3, 1/4, 1/6]
- {id: block_bits, label: Block Bits, dtype: int, default: '2048'}
- {id: iterations, label: Iterations, dtype: int, default: '20', hide: part}
- id: estimate_snr
  label: Input
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Soft Symbols, Log-Likelihood Ratios]
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 1 <= block_bits <= 65536 or multicode.refuse('Block Bits must be from 1 to 65536.') }
- ${ 1 <= iterations <= 100 or multicode.refuse('Iterations must be from 1 to 100.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.turbo_decoder('${code}', ${block_bits}, ${iterations}, ${estimate_snr}, length_tag=${length_tag})

documentation: |-
  Decodes the Turbo Encoder's blocks. It takes soft values, positive for a 1, and puts out bits, one \
  to a byte.

  Rate and Block Bits:
  As in the encoder.

  Iterations:
  At most. It stops sooner when it is sure.

  Input:
  Soft symbols may have any scale, and it estimates their SNR in each block. Ratios are taken as \
  they are, which is better if some symbols are far less sure than others.

file_format: 1
