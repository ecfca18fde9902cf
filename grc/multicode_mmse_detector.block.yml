id: multicode_mmse_detector
label: MMSE Detector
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
- {id: noise_variance, label: Noise Variance, dtype: real, default: '0.1'}
- {id: taps, label: Channel Taps, dtype: complex_vector, default: '[]', hide: part}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: ${ chips.type }

outputs:
- domain: stream
  dtype: float

asserts:
- ${ 1 <= multicodes <= 8 or multicode.refuse('Multicodes must be from 1 to 8.') }
- ${ first_code >= 0 or multicode.refuse('First Code cannot be negative.') }
- ${ source == 'file' or first_code + multicodes <= len(signatures)
  or multicode.refuse('First Code + Multicodes must be no more than the number of Signatures.') }
- ${ source == 'file' or len({len(row) for row in signatures}) == 1
  or multicode.refuse('Signatures must all have the same length.') }
- ${ source == 'file' or len(amplitudes) in (0, len(signatures))
  or multicode.refuse('Amplitudes must be empty, or have a value for each signature.') }
- ${ noise_variance > 0 or multicode.refuse('Noise Variance must be above 0.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.mmse_detector(${ signatures if source == 'list' else 'multicode.read_signatures(%s)' % file }, ${multicodes}, ${first_code}, ${amplitudes}, '${chips}', ${noise_variance}, ${taps}, length_tag=${length_tag})
  callbacks:
  - set_taps(${taps})
  - set_noise_variance(${noise_variance})

documentation: |-
  The linear MMSE multiuser detector for synchronous CDMA. It puts out one user's soft symbols, \
  and tags them with the cross-talk and the noise covariance for the CT/CMT Decoder. sirs() gives \
  each code's signal-to-interference ratio.

  Signatures:
  Of all users, one to a row; each is scaled to an energy of 1. The user has Multicodes of them, \
  from First Code on, counting from 0.

  Amplitudes:
  One for each signature, or none for all 1.

  Noise Variance:
  Of each real dimension of a chip, so half that of a complex one.

  Channel Taps:
  A chip-spaced channel that all users pass through, or none. They can change while it runs.

  Behind Burst Sync, tags give it the last two, and its place.

file_format: 1
