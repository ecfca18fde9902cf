id: multicode_burst_sync
label: Burst Sync
category: '[Multicode]'
flags: [python]

parameters:
- id: samples_per_chip
  label: Samples/Chip
  dtype: real
  default: '2'
  hide: ${ 'all' if sample_rate and chip_rate else 'none' }
- id: output
  label: Output
  dtype: enum
  default: channel
  options: [channel, equalized]
  option_labels: [With Echoes, Equalized]
- id: taps
  label: Taps
  dtype: int
  default: '8'
  hide: ${ 'none' if output == 'channel' else 'all' }
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2'], hide: part}
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- id: chip_rate
  label: Chip Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if chip_rate else 'part' }
- id: offset
  label: Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if offset else 'part' }
- id: mirrored
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if mirrored else 'part' }
- id: remove_interference
  label: Remove Interference
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if remove_interference else 'none' }
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}
- {id: disable, label: Disable, dtype: string, default: '', hide: "${ 'none' if disable else 'part' }"}
- {id: max_cfo, label: Search (cycles/chip), dtype: real, default: '0.05', hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: bursts, optional: true}
- {domain: message, id: profile, optional: true}

asserts:
- ${ 1 <= taps <= 64 or multicode.refuse('Taps must be from 1 to 64.') }
- ${ antennas in (1, 2) or multicode.refuse('Antennas must be 1 or 2.') }
- ${ 1.4 <= samples_per_chip <= 4096 or multicode.refuse('Samples/Chip must be from 1.4 to 4096.') }
- ${ sample_rate >= 0 and chip_rate >= 0
  or multicode.refuse('Sample Rate and Chip Rate cannot be negative; 0 is for not known.') }
- ${ not (sample_rate and chip_rate) or 1.4 <= sample_rate / chip_rate <= 4096
  or multicode.refuse('Sample Rate over Chip Rate must be from 1.4 to 4096.') }
- ${ abs(offset) <= (sample_rate or chip_rate * samples_per_chip) / 2
  or multicode.refuse('Offset must be within half the sample rate, and so needs a Sample Rate or a Chip Rate.') }
- ${ max_cfo >= 0 or multicode.refuse('Search cannot be negative.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.burst_sync(
        ${samples_per_chip}, '${output}', ${taps}, ${antennas}, ${sample_rate}, ${chip_rate},
        ${offset}, ${mirrored}, ${remove_interference}, ${length_tag}, ${disable}, ${max_cfo})
  callbacks:
  - set_sample_rate(${sample_rate})
  - set_offset(${offset})

documentation: |-
  Finds the Burst Framer's bursts, and puts out the chips that entered it: one sample a chip, at \
  their own level, with the carrier and clock offsets gone. Each frame starts with the tags \
  frame_start, taps and noise_variance, which every Multicode detector obeys.

  Output:
  With Echoes leaves the channel in and describes it by that many Taps. Equalized takes it out, \
  for a detector that expects none.

  Remove Interference:
  Cuts other signals out, if they are stronger than the wanted one.

  bursts:
  For each burst, snr_db, cfo, ppm, its paths, and any problem.

  profile:
  Its paths in dB, at four points a chip, for a Time Sink of float messages.

  Disable:
  What it must not do by itself, with commas between: interference, agc, dc.

  With a Chip Rate alone, the sample rate comes from the source's rx_rate tag.

  Search:
  How far from the carrier every kind of burst is looked for, in cycles per chip. A number \
  over 50 that is too large for that is in Hz, and needs the rates. At 0.05, all \
  but the frames with the longest preamble are also found up to 0.25. Past 0.25, each 0.25 more costs \
  another receiver's time and memory.

file_format: 1
