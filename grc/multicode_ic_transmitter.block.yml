id: multicode_ic_transmitter
label: Joint IC Transmitter
category: '[Multicode]'
flags: [python]

parameters:
- {id: users, label: Users, dtype: int, default: '8'}
- {id: spreading_factor, label: Spreading Factor, dtype: int, default: '32'}
- {id: codes, label: Codes, dtype: raw, default: '[]', hide: part}
- id: qpsk
  label: Symbols
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: [BPSK, QPSK]
- {id: training_symbols, label: Training Symbols, dtype: int, default: '150'}
- {id: packet_symbols, label: Packet Symbols, dtype: int, default: '1500'}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- domain: stream
  dtype: byte
  multiplicity: ${ users }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ users }

asserts:
- ${ 2 <= spreading_factor <= 256 or multicode.refuse('Spreading Factor must be from 2 to 256.') }
- ${ 1 <= users <= min(spreading_factor, 64)
  or multicode.refuse('Users must be from 1 to 64, and no more than the Spreading Factor.') }
- ${ len(codes) in (0, users) and all(len(code) == spreading_factor for code in codes)
  or multicode.refuse('Codes must be empty, or have a code for each user, as long as the Spreading Factor.') }
- ${ len({tuple(code) for code in codes}) == len(codes)
  or multicode.refuse('No two users may have the same code.') }
- ${ packet_symbols == 0 or packet_symbols > training_symbols
  or multicode.refuse('Packet Symbols must be more than Training Symbols, or 0 for no end.') }
- ${ 0 <= training_symbols <= 100000 or multicode.refuse('Training Symbols must be from 0 to 100000.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.ic_transmitter(${users}, ${spreading_factor}, ${codes}, ${qpsk}, ${training_symbols}, ${packet_symbols}, length_tag=${length_tag})

documentation: |-
  Spreads each user's bits, one to a byte, into that user's chips, in packets that begin with the \
  Joint IC Canceller's training. Give each output its own channel, and add them.

  Codes:
  A list with one code for each user, or [] for the built-in ones.

  Packet Symbols:
  Training included; 0 for one packet without an end.

file_format: 1
