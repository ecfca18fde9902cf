id: multicode_packet_receiver
label: Packet Receiver
category: '[Multicode]'
flags: [python]

parameters:
- id: samples_per_chip
  label: Samples/Chip
  dtype: real
  default: '2'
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
- id: receiver
  label: Receiver
  dtype: enum
  default: auto
  options: [auto, ml, sml, plain, mlse, mmse, rake]
  option_labels: [Best, ML, Selective ML, Plain, MLSE, Linear MMSE, RAKE Only]
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate else 'part' }
- {id: max_cfo, label: Deep Search (cycles/chip), dtype: real, default: '0.002', hide: part}

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

outputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: bursts, optional: true}

asserts:
- ${ 2 <= samples_per_chip <= 256 }
- ${ antennas in (1, 2) }
- ${ 0 <= users <= 16 }
- ${ sample_rate >= 0 }
- ${ 0 <= max_cfo <= 0.05 }

templates:
  imports: from gnuradio import multicode
  make: multicode.packet_receiver(${samples_per_chip}, ${antennas}, '${receiver}', ${sample_rate}, ${max_cfo}, ${users})

documentation: |-
  Finds the Packet Transmitter's bursts at any level, timing, carrier offset up to 0.05 cycles per
  chip and clock offset up to 100 ppm, through echoes of up to 16 chips. It learns the mode from
  each burst.

  pdus: each good packet. The metadata has seq, snr_db, power_db, cfo, ppm, path_delays and
  path_gains.
  bursts: the same metadata for every burst, with ok false if the payload failed its CRC.

  Samples/Chip need not be whole. With a Sample Rate above 0, the metadata also has cfo_hz.
  Uplink Users: it also separates this many users of the uplink, from user 0 on. The metadata has user.
  Deep Search: the carrier offsets at which the uplink's bursts, and DSSS bursts with the two longest
  preambles, are found.

file_format: 1
