id: multicode_sml_detector
label: SML Detector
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
- id: detector
  label: Detector
  dtype: string
  default: sml
  options: [plain, sml, ml]
  option_labels: [Plain, Selective ML, ML]
- id: soft
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Hard Bits, Soft Bits]
  option_attributes:
    type: [byte, float]
- id: noise_variance
  label: Noise Variance
  dtype: real
  default: '1.0'
  hide: ${ 'none' if soft == 'True' else 'all' }
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- domain: stream
  dtype: ${ soft.type }

asserts:
- ${ code_count in (4, 16) or multicode.refuse('Codes (M) must be 4 or 16.') }
- ${ row_count in (2, 4, 8, 16, 32, 64, 128, 256)
  or multicode.refuse('Rows (G) must be a power of two from 2 to 256.') }
- ${ -1 <= scrambling_code <= 16777215 or multicode.refuse('Scrambling Code must be from -1 to 16777215.') }
- ${ noise_variance > 0 or multicode.refuse('Noise Variance must be above 0.') }
- ${ detector in ('plain', 'sml', 'ml') or multicode.refuse('Detector must be plain, sml or ml.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.sml_detector(${code_count}, ${row_count}, ${scrambling_code}, ${detector}, ${soft}, ${noise_variance}, length_tag=${length_tag})
  callbacks:
  - set_detector(${detector})
  - set_noise_variance(${noise_variance})

documentation: |-
  Recovers the bits of the MDMC Modulator. Behind Burst Sync, tags give it its place, the noise, \
  and the taps, which it equalizes. Otherwise the chips must be in step with the modulator and in \
  phase. Codes, Rows and Scrambling Code must be the modulator's.

  Detector:
  It can be a variable, and change while it runs. Plain decides each code by itself. Selective ML \
  throws away the weakest decision and rebuilds it from the others. ML finds the likeliest \
  codeword, and is the most sensitive.

  Soft Bits:
  These are log-likelihood ratios, positive for a 1. Noise Variance, of a complex chip of +-1 \
  +-j, only scales them.

file_format: 1
