id: multicode_mdmc_modulator
label: MDMC Modulator
category: '[Multicode]'
flags: [python]

parameters:
- id: code_count
  label: Codes (M)
  dtype: int
  default: '4'
  options: ['4', '16']
- id: row_count
  label: Rows (G)
  dtype: int
  default: '32'
- id: scrambling_code
  label: Scrambling Code
  dtype: int
  default: '0'
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: byte}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ code_count in (4, 16) or multicode.refuse('Codes (M) must be 4 or 16.') }
- ${ row_count in (2, 4, 8, 16, 32, 64, 128, 256)
  or multicode.refuse('Rows (G) must be a power of two from 2 to 256.') }
- ${ -1 <= scrambling_code <= 16777215 or multicode.refuse('Scrambling Code must be from -1 to 16777215.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.mdmc_modulator(${code_count}, ${row_count}, ${scrambling_code}, length_tag=${length_tag})

documentation: |-
  Multidimensional multicode signalling with two-level precoding (Kim, 2006).

  Takes bits, one to a byte, and puts out chips of +-1 +-j. A symbol is M*G chips. It carries 6 * \
  (1 + log2 G) bits for M = 4, and 18 + 10 * log2 G bits for M = 16.

  Rows (G):
  A power of two from 2 to 256.

  Scrambling Code:
  A 3GPP long code from 0 to 16777215, or -1 for none.

file_format: 1
