id: multicode_ct_cmt_encoder
label: CT/CMT Encoder
category: '[Multicode]'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: enum
  default: cmt
  options: [ct, cmt]
  option_labels: [CT, CMT]
- {id: multicodes, label: Multicodes (m), dtype: int, default: '2'}
- id: code
  label: Code
  dtype: string
  default: k7
- {id: recursive, label: Recursive, dtype: bool, default: 'False', hide: part}
- {id: block_bits, label: Block Bits, dtype: int, default: '1024'}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: float

asserts:
- ${ 1 <= multicodes <= 8 or multicode.refuse('Multicodes must be from 1 to 8.') }
- ${ code in ('k5', 'k7', 'k5-1/3', 'k5-1/4', 'k7-1/3', 'k7-1/4') or (set(code) <= set('01234567, ') and 2 <= len(code.replace(',', ' ').split()) <= 4)
  or multicode.refuse('Code must be k5 or k7, with or without -1/3 or -1/4, or two to four octal polynomials such as 133,171.') }
- ${ 0 <= block_bits <= 65536 or multicode.refuse('Block Bits must be from 0 to 65536.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.ct_cmt_encoder('${scheme}', ${multicodes}, ${code}, ${recursive}, ${block_bits}, length_tag=${length_tag})

documentation: |-
  Convolutional coding for several multicodes. CT gives each multicode its own encoder. CMT deals \
  one encoder's output out to them. It takes bits, one to a byte, and puts out symbols of +-1, m \
  to an interval.

  Code:
  k5 or k7 for rate 1/2, with -1/3 or -1/4 after it for those rates, or two to four octal \
  polynomials such as 133,171.

  Block Bits:
  Of a terminated block, or 0 for an endless stream.

file_format: 1
