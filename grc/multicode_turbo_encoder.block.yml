id: multicode_turbo_encoder
label: Turbo Encoder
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
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: float

asserts:
- ${ 1 <= block_bits <= 65536 or multicode.refuse('Block Bits must be from 1 to 65536.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.turbo_encoder('${code}', ${block_bits}, length_tag=${length_tag})

documentation: |-
  Turbo coding, in blocks of any length. It takes bits, one to a byte, and puts out symbols of +-1: \
  for each block, its bits over the rate, and 12 more.

  Block Bits:
  Longer blocks need a lower SNR, and add latency.

file_format: 1
