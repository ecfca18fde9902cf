id: multicode_ct_cmt_decoder
label: CT/CMT Decoder
category: '[Multicode]'
flags: [python]

parameters:
- id: scheme
  label: Scheme
  dtype: string
  default: cmt-full
  options: [ct, cmt-full, cmt-no-cross, cmt-white, cmt-conventional, cmt-sir]
  option_labels: [CT, CMT Full, CMT No Cross-talk, CMT White, CMT Conventional, CMT by SIR]
- {id: multicodes, label: Multicodes (m), dtype: int, default: '2'}
- id: code
  label: Code
  dtype: string
  default: k7
- {id: recursive, label: Recursive, dtype: bool, default: 'False', hide: part}
- {id: block_bits, label: Block Bits, dtype: int, default: '1024'}
- id: delay
  label: Delay (steps)
  dtype: int
  default: '0'
  hide: ${ 'all' if block_bits else 'none' }
- id: trellis
  label: Trellis
  dtype: enum
  default: cheapest
  options: [cheapest, time-invariant, fixed, variable]
  option_labels: [Cheapest, Time-invariant, Fixed Augmentation, Variable Augmentation]
  hide: part
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ 1 <= multicodes <= 8 or multicode.refuse('Multicodes must be from 1 to 8.') }
- ${ code in ('k5', 'k7', 'k5-1/3', 'k5-1/4', 'k7-1/3', 'k7-1/4') or (set(code) <= set('01234567, ') and 2 <= len(code.replace(',', ' ').split()) <= 4)
  or multicode.refuse('Code must be k5 or k7, with or without -1/3 or -1/4, or two to four octal polynomials such as 133,171.') }
- ${ 0 <= block_bits <= 65536 or multicode.refuse('Block Bits must be from 0 to 65536.') }
- ${ 0 <= delay <= 4096 or multicode.refuse('Delay must be from 0 to 4096.') }
- ${ scheme in ('ct', 'cmt-full', 'cmt-no-cross', 'cmt-white', 'cmt-conventional', 'cmt-sir')
  or multicode.refuse('Scheme must be ct, cmt-full, cmt-no-cross, cmt-white, cmt-conventional or cmt-sir.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.ct_cmt_decoder(${scheme}, ${multicodes}, ${code}, ${recursive}, ${block_bits}, ${delay}, '${trellis}', length_tag=${length_tag})
  callbacks:
  - set_scheme(${scheme})

documentation: |-
  Viterbi decoding of the CT/CMT Encoder's symbols, positive for a 1. Multicodes, Code, Recursive \
  and Block Bits must be the encoder's.

  Behind the MMSE Detector it learns the cross-talk and the noise from that block's tags. CMT \
  Full uses both, and is the best. CMT by SIR is nearly as good, and much faster.

  Scheme:
  It can be a variable, and change among CMT's metrics while it runs.

  Delay:
  In a stream, the steps that a decision waits at least; 0 for six constraint lengths.

  Trellis:
  All give the same bits, at different costs.

file_format: 1
