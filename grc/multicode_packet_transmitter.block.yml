id: multicode_packet_transmitter
label: Packet Transmitter
category: '[Multicode]'
flags: [python]

parameters:
- id: source
  label: Input
  dtype: enum
  default: pdus
  options: [pdus, bytes]
  option_labels: [PDUs, Byte Stream]
  hide: part
- id: packet_bytes
  label: Packet Bytes
  dtype: int
  default: '256'
  hide: ${ 'none' if source == 'bytes' or repair_percent or repeat > 1 else 'part' }
- id: repair_percent
  label: Repair (%)
  dtype: int
  default: '0'
  hide: ${ 'none' if repair_percent else 'part' }
- id: repeat
  label: Passes
  dtype: int
  default: '1'
  hide: ${ 'none' if repeat > 1 else 'part' }
- id: preset
  label: Preset
  dtype: enum
  default: none
  options: [none, fastest, fast, medium, far, furthest]
  option_labels: [None, Fastest, Fast, Medium, Far, Furthest]
  hide: ${ 'part' if preset == 'none' else 'none' }
- id: mode
  label: Mode
  dtype: string
  default: mdmc
  options: [mdmc, dsss, ct, cmt, uplink]
  option_labels: [MDMC, DSSS, CT, CMT, Uplink]
  hide: ${ 'none' if preset == 'none' else 'all' }
- id: user
  label: User
  dtype: int
  default: '0'
  hide: ${ 'none' if preset == 'none' and mode == 'uplink' else 'all' }
- id: uplink_fec
  label: Code
  dtype: enum
  default: none
  options: [none, k5, k7, turbo, turbo-1/3, turbo-1/4, turbo-1/6]
  option_labels: [None, K5 Rate 1/2, K7 Rate 1/2,
    Turbo Rate 1/2, Turbo Rate 1/3, Turbo Rate 1/4, Turbo Rate 1/6]
  hide: ${ 'none' if preset == 'none' and mode == 'uplink' else 'all' }
- id: code_count
  label: Codes (M)
  dtype: int
  default: '4'
  options: ['4', '16']
  hide: ${ 'none' if preset == 'none' and mode == 'mdmc' else 'all' }
- id: row_count
  label: Rows (G)
  dtype: int
  default: '32'
  hide: ${ 'none' if preset == 'none' and mode == 'mdmc' else 'all' }
- id: spreading_factor
  label: Spreading Factor
  dtype: int
  default: '4'
  hide: ${ 'none' if preset == 'none' and mode == 'dsss' else 'all' }
- id: qpsk
  label: Symbols
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [BPSK, QPSK]
  hide: ${ 'none' if preset == 'none' and mode == 'dsss' else 'all' }
- id: fec
  label: Code
  dtype: enum
  default: none
  options: &codes [none, k5, k5-1/3, k5-1/4, k7, k7-1/3, k7-1/4, turbo, turbo-1/3, turbo-1/4, turbo-1/6]
  option_labels: &code_labels [None, K5 Rate 1/2, K5 Rate 1/3, K5 Rate 1/4, K7 Rate 1/2, K7 Rate 1/3, K7 Rate 1/4,
    Turbo Rate 1/2, Turbo Rate 1/3, Turbo Rate 1/4, Turbo Rate 1/6]
  hide: ${ 'none' if preset == 'none' and mode == 'dsss' else 'all' }
- id: mdmc_fec
  label: Code
  dtype: enum
  default: none
  options: *codes
  option_labels: *code_labels
  hide: ${ 'none' if preset == 'none' and mode == 'mdmc' else 'all' }
- id: multicodes
  label: Multicodes
  dtype: int
  default: '4'
  hide: ${ 'none' if preset == 'none' and mode in ('ct', 'cmt') else 'all' }
- id: symbol_chips
  label: Chips/Symbol
  dtype: int
  default: '16'
  options: ['8', '16', '32', '64']
  hide: ${ 'none' if preset == 'none' and mode in ('ct', 'cmt') else 'all' }
- id: code
  label: Code
  dtype: enum
  default: k7
  options: [k5, k5-1/3, k5-1/4, k7, k7-1/3, k7-1/4]
  option_labels: [K5 Rate 1/2, K5 Rate 1/3, K5 Rate 1/4, K7 Rate 1/2, K7 Rate 1/3, K7 Rate 1/4]
  hide: ${ 'none' if preset == 'none' and mode in ('ct', 'cmt') else 'all' }
- id: samples_per_chip
  label: Samples/Chip
  dtype: int
  default: '2'
  hide: ${ 'all' if sample_rate and chip_rate else 'none' }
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
- id: flush
  label: Flush (s)
  dtype: real
  default: '0.25'
  hide: ${ 'part' if source == 'bytes' else 'all' }
- id: gap_chips
  label: Gap (chips)
  dtype: int
  default: '256'
- id: amplitude
  label: Amplitude
  dtype: real
  default: '1.0'
- {id: peak_db, label: Peak (dB), dtype: real, default: '0', hide: "${ 'none' if peak_db else 'part' }"}

inputs:
- domain: stream
  dtype: byte
  hide: ${ source != 'bytes' }
- domain: message
  id: pdus
  hide: ${ source != 'pdus' }

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= packet_bytes <= 4096 or multicode.refuse('Packet Bytes must be from 1 to 4096.') }
- ${ 0 <= repair_percent <= 200 or multicode.refuse('Repair must be from 0 to 200.') }
- ${ not repair_percent or packet_bytes >= 16 or multicode.refuse('With Repair, Packet Bytes must be at least 16.') }
- ${ repeat >= 1 or multicode.refuse('Passes must be at least 1.') }
- ${ code_count in (4, 16) or multicode.refuse('Codes (M) must be 4 or 16.') }
- ${ row_count in (2, 4, 8, 16, 32, 64, 128, 256)
  or multicode.refuse('Rows (G) must be a power of two from 2 to 256.') }
- ${ 1 <= spreading_factor <= 256 or multicode.refuse('Spreading Factor must be from 1 to 256.') }
- ${ 1 <= multicodes <= 8 or multicode.refuse('Multicodes must be from 1 to 8.') }
- ${ 0 <= user <= 15 or multicode.refuse('User must be from 0 to 15.') }
- ${ symbol_chips in (8, 16, 32, 64) or multicode.refuse('Chips/Symbol must be 8, 16, 32 or 64.') }
- ${ 2 <= samples_per_chip <= 4096 or multicode.refuse('Samples/Chip must be from 2 to 4096.') }
- ${ 0 <= gap_chips <= 1000000000 or multicode.refuse('Gap must be from 0 to 1000000000.') }
- ${ 0 < amplitude <= 1 or multicode.refuse('Amplitude must be above 0, and at most 1.') }
- ${ sample_rate >= 0 and chip_rate >= 0
  or multicode.refuse('Sample Rate and Chip Rate cannot be negative; 0 is for not known.') }
- ${ not (sample_rate and chip_rate) or 1.4 <= sample_rate / chip_rate <= 4096
  or multicode.refuse('Sample Rate over Chip Rate must be from 1.4 to 4096.') }
- ${ abs(offset) <= (sample_rate or chip_rate * samples_per_chip) / 2
  or multicode.refuse('Offset must be within half the sample rate, and so needs a Sample Rate or a Chip Rate.') }
- ${ 0.01 <= latency <= 100 or multicode.refuse('Latency must be from 0.01 to 100.') }
- ${ flush >= 0 or multicode.refuse('Flush cannot be negative.') }
- ${ peak_db == 0 or 1 <= peak_db <= 20 or multicode.refuse('Peak must be from 1 to 20, or 0 for no limit.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.packet_transmitter(
        ${mode}, ${samples_per_chip}, ${gap_chips}, ${amplitude}, packet_bytes=${packet_bytes},
        sample_rate=${sample_rate}, chip_rate=${chip_rate}, offset=${offset},
        idle='${idle}', latency=${latency}, repair_percent=${repair_percent}, repeat=${repeat},
        flush=${flush}, peak_db=${peak_db},
    % if preset != 'none':
        preset='${preset}')
    % elif mode() == 'mdmc':
        code_count=${code_count}, row_count=${row_count}, fec='${mdmc_fec}')
    % elif mode() == 'dsss':
        spreading_factor=${spreading_factor}, fec='${fec}', qpsk=${qpsk})
    % elif mode() == 'uplink':
        user=${user}, fec='${uplink_fec}')
    % elif mode() in ('ct', 'cmt'):
        multicodes=${multicodes}, spreading_factor=${symbol_chips}, fec='${code}')
    % else:
        )
    % endif
  callbacks:
  - set_amplitude(${amplitude})
  - set_sample_rate(${sample_rate})

documentation: |-
  Sends each packet as one burst: preamble, header, payload and CRC, in root-raised-cosine pulses.

  PDUs:
  Bytes, or a string. Up to 4096 bytes go as one packet, and more are cut into Packet Bytes. \
  Metadata may set seq, first, last and tx_time.

  Byte Stream:
  Cut into packets, with the first and the last marked, so that a file arrives whole.

  Flush:
  When the byte stream pauses for this long, what it has given is sent as a short packet.

  Repair:
  Adds this share of repair packets to each PDU, or to the stream once it has ended. The Packet \
  Receiver then gives the file whole, in spite of lost packets.

  Passes:
  Sends each this many times. Without Repair, set the receiver's Merge Passes.

  Preset:
  A tested mode and code. Each step from Fast on is about four times slower, and needs 6 dB less.

  Rows (G):
  A power of two from 2 to 256. More rows are slower and reach further.

  Spreading Factor:
  1 to 256, and likewise.

  User:
  0 to 15. Transmitters with different numbers can send at the same time.

  Sample Rate and Chip Rate:
  In Hz. Together they give any ratio from 1.4 to 4096.

  Offset:
  Puts the signal above the centre, away from the radio's DC.

  Between Bursts:
  A USRP Sink needs the tags, and a Soapy Sink the zeros.

  Latency:
  The most zeros that may be queued ahead of a packet. It needs a rate.

  Gap:
  Silence after each burst.

  Amplitude:
  I and Q stay within plus and minus this. It can change while it runs.

  Peak:
  Unless it is 0, the envelope stays within this many dB of the mean power, which is raised to \
  match. That spares an amplifier, and adds some distortion.

file_format: 1
