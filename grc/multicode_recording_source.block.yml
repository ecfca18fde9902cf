id: multicode_recording_source
label: Recording Source
category: '[Multicode]'
flags: [python]

parameters:
- {id: file, label: File, dtype: file_open}
- id: format
  label: Format
  dtype: string
  default: ''
  options: ['', cf32, cf64, ci32, ci16, ci8, cu8, wav]
  option_labels: [By Name, cf32, cf64, ci32, ci16, ci8, cu8, WAV]
  hide: ${ 'none' if format else 'part' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: part
- {id: first_channel, label: First Channel, dtype: int, default: '0', hide: part}
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ antennas in (1, 2) or multicode.refuse('Antennas must be 1 or 2.') }
- ${ 0 <= first_channel < 256 or multicode.refuse('First Channel must be from 0 to 255.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.recording_source(${file}, ${format}, ${antennas}, ${first_channel}, ${repeat})

documentation: |-
  Reads raw samples (cf32, cf64, ci16, ci8, cu8 and their other spellings), WAV and RF64, and \
  SigMF pairs and archives. Integers are scaled so that full scale is 1. It tags rx_rate, rx_time and \
  rx_freq where the recording states them, and multicode.recording_info(file) gives its rates as \
  a dictionary.

  Format:
  Only for a file whose name does not tell.

  Antennas:
  Channels to read, from First Channel on. In a raw file, this many alternate.

file_format: 1
