id: multicode_code_sync
label: Code Sync
category: '[Multicode]'
flags: [python]

parameters:
- {id: code, label: Code, dtype: raw, default: "multicode.spreading_code('wifi')"}
- id: samples_per_chip
  label: Samples/Chip
  dtype: real
  default: '2'
  hide: ${ 'all' if sample_rate and chip_rate else 'none' }
- {id: max_cfo, label: Search (cycles/chip), dtype: real, default: '0.002'}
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
- {id: disable, label: Disable, dtype: string, default: '', hide: "${ 'none' if disable else 'part' }"}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}
- {domain: message, id: bursts, optional: true}
- {domain: message, id: profile, optional: true}

asserts:
- ${ 4 <= len(code) <= 32768 or multicode.refuse('Code needs 4 to 32768 chips.') }
- ${ 0 <= max_cfo <= 0.25 or multicode.refuse('Search must be from 0 to 0.25.') }
- ${ 1 <= taps <= 64 or multicode.refuse('Taps must be from 1 to 64.') }
- ${ 1 <= samples_per_chip <= 4096 or multicode.refuse('Samples/Chip must be from 1 to 4096.') }
- ${ sample_rate >= 0 and chip_rate >= 0
  or multicode.refuse('Sample Rate and Chip Rate cannot be negative; 0 is for not known.') }
- ${ not (sample_rate and chip_rate) or 1 <= sample_rate / chip_rate <= 4096
  or multicode.refuse('Sample Rate over Chip Rate must be from 1 to 4096.') }
- ${ abs(offset) <= (sample_rate or chip_rate * samples_per_chip) / 2
  or multicode.refuse('Offset must be within half the sample rate, and so needs a Sample Rate or a Chip Rate.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.code_sync(
        ${code}, ${samples_per_chip}, ${max_cfo}, ${taps}, '${output}', ${sample_rate},
        ${chip_rate}, ${offset}, ${mirrored}, ${remove_interference}, ${disable})
  callbacks:
  - set_sample_rate(${sample_rate})
  - set_offset(${offset})

documentation: |-
  Finds a signal that repeats a known code, such as GPS or 802.11b, and follows its delay, \
  carrier, clock and channel. It puts out one sample a chip from the code's first chip on, with \
  the tags of Burst Sync, for a Chip-MLSE Equalizer whose Spreading Factor is the code's length.

  The data, BPSK or QPSK, may change only between periods of the code. Its sign is left \
  ambiguous.

  Search:
  The carrier offsets to look at. The time that it takes grows with this and with the code.

  bursts:
  A message each time that it finds the signal.

  Disable:
  What it must not do by itself, with commas between: interference, agc, dc.

  With a Chip Rate alone, the sample rate comes from the source's rx_rate tag.

file_format: 1
