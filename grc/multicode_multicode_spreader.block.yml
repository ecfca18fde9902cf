id: multicode_multicode_spreader
label: Multicode Spreader
category: '[Multicode]'
flags: [python]

parameters:
- id: source
  label: Signatures From
  dtype: enum
  default: list
  options: [list, file]
  option_labels: [List, File]
  hide: part
- id: signatures
  label: Signatures
  dtype: raw
  default: '[[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, 1]]'
  hide: ${ 'none' if source == 'list' else 'all' }
- id: file
  label: File
  dtype: file_open
  hide: ${ 'none' if source == 'file' else 'all' }
- {id: multicodes, label: Multicodes (m), dtype: int, default: '2'}
- {id: first_code, label: First Code, dtype: int, default: '0'}
- {id: amplitudes, label: Amplitudes, dtype: real_vector, default: '[]', hide: part}
- id: chips
  label: Chips
  dtype: enum
  default: complex
  options: [complex, qpsk, real]
  option_labels: [Complex BPSK, Complex QPSK, Real]
  option_attributes:
    type: [complex, complex, float]
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: ${ chips.type }

asserts:
- ${ 1 <= multicodes <= 8 or multicode.refuse('Multicodes must be from 1 to 8.') }
- ${ first_code >= 0 or multicode.refuse('First Code cannot be negative.') }
- ${ source == 'file' or first_code + multicodes <= len(signatures)
  or multicode.refuse('First Code + Multicodes must be no more than the number of Signatures.') }
- ${ source == 'file' or len({len(row) for row in signatures}) == 1
  or multicode.refuse('Signatures must all have the same length.') }
- ${ source == 'file' or len(amplitudes) in (0, len(signatures))
  or multicode.refuse('Amplitudes must be empty, or have a value for each signature.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.multicode_spreader(${ signatures if source == 'list' else 'multicode.read_signatures(%s)' % file }, ${multicodes}, ${first_code}, ${amplitudes}, '${chips}', length_tag=${length_tag})

documentation: |-
  Sends m symbols at a time, each on one of the user's signatures. With QPSK it sends 2 m.

  Signatures:
  Of all users, one to a row; each is scaled to an energy of 1. The user has Multicodes of them, \
  from First Code on, counting from 0.

  Amplitudes:
  One for each signature, or none for all 1.

file_format: 1
