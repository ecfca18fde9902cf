id: multicode_packet_receiver
label: Packet Receiver
category: '[Multicode]'
flags: [python]

parameters:
- id: samples_per_chip
  label: Samples/Chip
  dtype: real
  default: '2'
  hide: ${ 'all' if sample_rate and chip_rate else 'none' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  options: ['1', '2']
- id: users
  label: Uplink Users
  dtype: int
  default: '0'
  hide: ${ 'none' if users else 'part' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: receiver
  label: Receiver
  dtype: string
  default: auto
  options: [auto, ml, sml, plain, mlse, mmse, rake]
  option_labels: [Best, ML, Selective ML, Plain, MLSE, Linear MMSE, RAKE Only]
- id: rates
  label: Rates
  dtype: enum
  default: given
  options: [given, recording]
  option_labels: [As Given, From a Recording]
  hide: part
- id: recording
  label: Recording
  dtype: file_open
  hide: ${ 'none' if rates == 'recording' else 'all' }
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'all' if rates == 'recording' else 'none' if sample_rate else 'part' }
- id: chip_rate
  label: Chip Rate
  dtype: real
  default: '0'
  hide: ${ 'all' if rates == 'recording' else 'none' if chip_rate else 'part' }
- id: offset
  label: Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if rates == 'recording' else 'none' if offset else 'part' }
- id: mirrored
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if mirrored else 'part' }
- id: find_mirror
  label: Notice Swapped I and Q
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: drop_repeats
  label: Drop Repeats
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: merge
  label: Merge Passes
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: live
  label: Live Input
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- {id: max_cfo, label: Search (cycles/chip), dtype: real, default: '0.05', hide: part}
- {id: disable, label: Disable, dtype: string, default: '', hide: "${ 'none' if disable else 'part' }"}

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: bursts, optional: true}
- {domain: message, id: profile, optional: true}
- {domain: message, id: symbols, optional: true}
- {domain: message, id: soft_bits, optional: true}
- {domain: message, id: damaged, optional: true}

asserts:
- ${ 1.4 <= samples_per_chip <= 4096 or multicode.refuse('Samples/Chip must be from 1.4 to 4096.') }
- ${ antennas in (1, 2) or multicode.refuse('Antennas must be 1 or 2.') }
- ${ 0 <= users <= 16 or multicode.refuse('Uplink Users must be from 0 to 16.') }
- ${ 1 <= threads <= 16 or multicode.refuse('Threads must be from 1 to 16.') }
- ${ sample_rate >= 0 and chip_rate >= 0
  or multicode.refuse('Sample Rate and Chip Rate cannot be negative; 0 is for not known.') }
- ${ not (sample_rate and chip_rate) or 1.4 <= sample_rate / chip_rate <= 4096
  or multicode.refuse('Sample Rate over Chip Rate must be from 1.4 to 4096.') }
- ${ abs(offset) <= (sample_rate or chip_rate * samples_per_chip) / 2
  or multicode.refuse('Offset must be within half the sample rate, and so needs a Sample Rate or a Chip Rate.') }
- ${ max_cfo >= 0 or multicode.refuse('Search cannot be negative.') }
- ${ receiver in ('auto', 'ml', 'sml', 'plain', 'mlse', 'mmse', 'rake')
  or multicode.refuse('Receiver must be auto, ml, sml, plain, mlse, mmse or rake.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.packet_receiver(
        ${samples_per_chip}, ${antennas}, ${receiver}, max_cfo=${max_cfo}, users=${users},
        mirrored=${mirrored}, threads=${threads},
        find_mirror=${find_mirror}, drop_repeats=${drop_repeats}, merge=${merge}, live=${live},
        disable=${disable},
    % if rates == 'recording':
        **{key: value for key, value in multicode.recording_info(${recording}).items()
           if key in ('sample_rate', 'chip_rate', 'offset')})
    % else:
        sample_rate=${sample_rate}, chip_rate=${chip_rate}, offset=${offset})
    % endif
  callbacks:
  - set_receiver(${receiver})
  - set_sample_rate(${sample_rate})
  - set_offset(${offset})

documentation: |-
  Finds the Packet Transmitter's bursts at any level, timing, carrier offset up to 0.05 cycles \
  per chip and clock offset up to 100 ppm, through echoes of up to 16 chips. It learns the mode \
  from each burst.

  pdus:
  Each good packet. The metadata has seq, snr_db, power_db, cfo, ppm, path_delays and path_gains. \
  A transfer with repair packets comes as its file, once that is whole, in PDUs of up to 1 MiB.

  bursts:
  The same metadata for every burst, with ok false if the payload failed its CRC.

  symbols:
  Each burst's equalized symbols, for a Constellation Sink of messages. The metadata then has \
  evm.

  soft_bits:
  Its log-likelihood ratios, positive for a 1.

  damaged:
  The best guess at a payload that failed its CRC. It never comes out of pdus.

  profile:
  Each burst's paths in dB, at four points a chip, for a Time Sink of float messages.

  For a Function Probe there are recent_error_rate, is_link_up, packet_error_rate, \
  packets_received and snr_db.

  Receiver:
  It can be a variable, and change while it runs.

  Samples/Chip:
  It need not be whole. With a Sample Rate above 0, the metadata also has cfo_hz.

  Sample Rate and Chip Rate:
  In Hz. Together they give any ratio from 1.4 to 4096.

  Offset:
  Where the signal lies, above the centre.

  Uplink Users:
  It also separates this many users of the uplink, from user 0 on. The metadata has user.

  Threads:
  Share the work. The packets are the same, but may come a million chips a thread later.

  Notice Swapped I and Q:
  Until the first burst, it listens both ways round.

  Drop Repeats:
  A packet that has come before gives no PDU.

  Merge Passes:
  Joins the passes of a plain transfer by their packets' numbers, and gives the file.

  Live Input:
  For a radio. While samples pile up, weak bursts get fewer passes, and the console says so.

  Search:
  How far from the carrier every kind of burst is looked for, in cycles per chip. A number \
  over 50 that is too large for that is in Hz, and needs the rates. At 0.05, all \
  but the uplink and the two longest preambles are also found up to 0.25. Past 0.25, each 0.25 more costs \
  another receiver's time and memory.

  Disable:
  What it must not do by itself, with commas between: interference, agc, dc, sync-word, \
  wander, shortcuts, drift or slips.

  With a Chip Rate alone, the sample rate comes from the source's rx_rate tag.

file_format: 1
