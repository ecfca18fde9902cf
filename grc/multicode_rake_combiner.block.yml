id: multicode_rake_combiner
label: RAKE Combiner
category: '[Multicode]'
flags: [python]

parameters:
- id: delays
  label: Delays (chips)
  dtype: real_vector
  default: '[0]'
- id: gains
  label: Gains
  dtype: complex_vector
  default: '[1]'
- id: samples_per_chip
  label: Samples/Chip
  dtype: int
  default: '1'
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  options: ['1', '2']
- id: roll_off
  label: Matched Roll-off
  dtype: real
  default: '0'
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }
- {domain: message, id: paths, optional: true}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= len(delays) <= 64 or multicode.refuse('Delays needs 1 to 64 values.') }
- ${ all(0 <= delay <= 64 for delay in delays) or multicode.refuse('Delays must each be from 0 to 64.') }
- ${ len(gains) == len(delays) * antennas
  or multicode.refuse('Gains needs a value for each delay and antenna.') }
- ${ any(gain != 0 for gain in gains) or multicode.refuse('Gains cannot all be 0.') }
- ${ 1 <= samples_per_chip <= 256 or multicode.refuse('Samples/Chip must be from 1 to 256.') }
- ${ antennas in (1, 2) or multicode.refuse('Antennas must be 1 or 2.') }
- ${ 0 <= roll_off <= 1 or multicode.refuse('Matched Roll-off must be from 0 to 1.') }
- ${ roll_off == 0 or samples_per_chip >= 2
  or multicode.refuse('Matched Roll-off needs at least 2 Samples/Chip.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.rake_combiner(${delays}, ${gains}, ${samples_per_chip}, ${antennas}, ${roll_off}, length_tag=${length_tag})
  callbacks:
  - set_paths(${delays}, ${gains})

documentation: |-
  Maximal-ratio combining of known paths, from one or two antennas, to one sample a chip. The \
  output has no delay, and the level that the chips were sent with.

  Delays:
  0 to 64 chips, whole or not.

  Gains:
  One for each delay, for the first antenna and then for the second.

  Matched Roll-off:
  Above 0, the fingers also match root-raised-cosine pulses. Leave it at 0 for input that has \
  been through its matched filter, or that is chips.

  paths:
  Takes a dictionary with path_delays and path_gains.

file_format: 1
