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
  hide: ${ 'none' if source == 'bytes' else 'all' }
- id: mode
  label: Mode
  dtype: enum
  default: mdmc
  options: [mdmc]
  option_labels: [MDMC]
- id: code_count
  label: Codes (M)
  dtype: int
  default: '4'
  options: ['4', '16']
- id: row_count
  label: Rows (G)
  dtype: int
  default: '32'
- id: samples_per_chip
  label: Samples/Chip
  dtype: int
  default: '2'
- id: gap_chips
  label: Gap (chips)
  dtype: int
  default: '256'
- id: amplitude
  label: Amplitude
  dtype: real
  default: '1.0'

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
- ${ 1 <= packet_bytes <= 4096 }
- ${ code_count in (4, 16) }
- ${ row_count in (2, 4, 8, 16, 32, 64, 128, 256) }
- ${ 2 <= samples_per_chip <= 256 }
- ${ 0 <= gap_chips <= 1000000000 }
- ${ 0 < amplitude <= 1 }

templates:
  imports: from gnuradio import multicode
  make: multicode.packet_transmitter('${mode}', ${samples_per_chip}, ${gap_chips}, ${amplitude}, ${code_count}, ${row_count}, ${packet_bytes})

documentation: |-
  Sends each packet as one burst: preamble, header, payload and CRC, in root-raised-cosine pulses.
  It puts out samples only while it has a packet to send.

  PDUs: 1 to 4096 bytes each. Metadata may set seq, first and last.
  Byte Stream: cut into packets, with the first and the last marked, so that a file arrives whole.

  Rows (G): a power of two from 2 to 256. More rows are slower and reach further.
  Gap: silence after each burst.
  Amplitude: I and Q stay within plus and minus this.

file_format: 1
