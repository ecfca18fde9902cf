id: multicode_burst_framer
label: Burst Framer
category: '[Multicode]'
flags: [python]

parameters:
- {id: frame_chips, label: Frame (chips), dtype: int, default: '8192'}
- id: samples_per_chip
  label: Samples/Chip
  dtype: real
  default: '2'
  hide: ${ 'all' if sample_rate and chip_rate else 'none' }
- {id: min_snr_db, label: Lowest Chip SNR (dB), dtype: real, default: '-4'}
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
- id: idle
  label: Between Bursts
  dtype: enum
  default: none
  options: [none, tags, zeros]
  option_labels: [Nothing, Tags for UHD, Zeros for Soapy]
  hide: ${ 'part' if idle == 'none' else 'none' }
- id: latency
  label: Latency (s)
  dtype: real
  default: '0.2'
  hide: ${ 'part' if idle == 'zeros' else 'all' }
- {id: gap_chips, label: Gap (chips), dtype: int, default: '0', hide: part}
- {id: amplitude, label: Amplitude, dtype: real, default: '1.0'}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}
- {id: peak_db, label: Peak (dB), dtype: real, default: '0', hide: "${ 'none' if peak_db else 'part' }"}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= frame_chips <= 1048576 or multicode.refuse('Frame must be from 1 to 1048576.') }
- ${ -22 <= min_snr_db <= 100 or multicode.refuse('Lowest Chip SNR must be from -22 to 100.') }
- ${ 1.4 <= samples_per_chip <= 4096 or multicode.refuse('Samples/Chip must be from 1.4 to 4096.') }
- ${ sample_rate >= 0 and chip_rate >= 0
  or multicode.refuse('Sample Rate and Chip Rate cannot be negative; 0 is for not known.') }
- ${ not (sample_rate and chip_rate) or 1.4 <= sample_rate / chip_rate <= 4096
  or multicode.refuse('Sample Rate over Chip Rate must be from 1.4 to 4096.') }
- ${ abs(offset) <= (sample_rate or chip_rate * samples_per_chip) / 2
  or multicode.refuse('Offset must be within half the sample rate, and so needs a Sample Rate or a Chip Rate.') }
- ${ 0 <= gap_chips <= 1000000000 or multicode.refuse('Gap must be from 0 to 1000000000.') }
- ${ 0 < amplitude <= 1 or multicode.refuse('Amplitude must be above 0, and at most 1.') }
- ${ 0.01 <= latency <= 100 or multicode.refuse('Latency must be from 0.01 to 100.') }
- ${ peak_db == 0 or 1 <= peak_db <= 20 or multicode.refuse('Peak must be from 1 to 20, or 0 for no limit.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.burst_framer(
        ${frame_chips}, ${samples_per_chip}, ${min_snr_db}, ${amplitude}, ${gap_chips},
        ${sample_rate}, ${chip_rate}, ${offset}, '${idle}', ${latency}, ${length_tag},
        ${peak_db})
  callbacks:
  - set_amplitude(${amplitude})
  - set_sample_rate(${sample_rate})

documentation: |-
  Puts any chips on the air, for a Burst Sync to find. Each frame, or each packet that a length \
  tag starts, becomes a burst with a preamble, a header and pilots, in root-raised-cosine pulses.

  Lowest Chip SNR:
  Where bursts must still be found. Under -4, -10 and -16 dB, the preamble and the pilots grow.

  Sample Rate and Chip Rate:
  In Hz. Together they give any ratio from 1.4 to 4096.

  Offset:
  Puts the signal above the centre, away from the radio's DC.

  Between Bursts:
  A USRP Sink needs the tags, and a Soapy Sink the zeros.

  Amplitude:
  I and Q stay within plus and minus this. It can change while it runs. signal_power() gives the \
  mean power.

  A tx_time tag starts a burst, and times it.

  Peak:
  Unless it is 0, the envelope stays within this many dB of the mean power, which is raised to \
  match. That spares an amplifier, and adds some distortion.

file_format: 1
