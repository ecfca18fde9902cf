id: multicode_joint_ic_canceller
label: Joint IC Canceller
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
- id: receiver
  label: Receiver
  dtype: string
  default: joint
  options: [joint, jo-pic, jo-sic, pic, sic, pic-scaled, sic-scaled, em, linear, rake]
  option_labels: [Joint Soft, JO-PIC, JO-SIC, PIC, SIC, Scaled PIC, Scaled SIC, EM, Linear, RAKE]
- id: output
  label: Output
  dtype: enum
  default: hard
  options: [hard, soft, symbols]
  option_labels: [Hard Bits, Soft Bits, Symbols]
  option_attributes:
    type: [byte, float, complex]
- {id: taps, label: Channel Taps, dtype: int, default: '5'}
- {id: stages, label: Stages, dtype: int, default: '0', hide: part}
- id: forgetting
  label: Forgetting Factor
  dtype: real
  default: '0.998'
  hide: ${ 'all' if receiver == 'joint' else 'part' }
- id: group
  label: Users to Cancel
  dtype: int_vector
  default: '[]'
  hide: ${ 'part' if 'ic' in receiver else 'all' }
- id: strongest
  label: Or the Strongest
  dtype: int
  default: '0'
  hide: ${ 'part' if 'ic' in receiver else 'all' }
- {id: report_symbols, label: Symbols/Message, dtype: int, default: '450', hide: part}
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- domain: stream
  dtype: ${ output.type }
  multiplicity: ${ users }
- {domain: message, id: estimates, optional: true}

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
- ${ 1 <= taps <= min(spreading_factor, 32)
  or multicode.refuse('Channel Taps must be from 1 to 32, and no more than the Spreading Factor.') }
- ${ spreading_factor + taps - 1 <= training_symbols <= 100000
  or multicode.refuse('Training Symbols must be at least Spreading Factor + Channel Taps - 1, and at most 100000.') }
- ${ 0 <= stages <= 32 or multicode.refuse('Stages must be from 0 to 32.') }
- ${ 0.9 <= forgetting <= 1 or multicode.refuse('Forgetting Factor must be from 0.9 to 1.') }
- ${ set(group) <= set(range(users)) and len(set(group)) == len(group)
  or multicode.refuse('Users to Cancel must list users, counting from 0, each at most once.') }
- ${ 0 <= strongest <= users or multicode.refuse('Or the Strongest must be from 0 to the number of Users.') }
- ${ report_symbols >= 1 or multicode.refuse('Symbols/Message must be at least 1.') }
- ${ receiver in ('joint', 'jo-pic', 'jo-sic', 'pic', 'sic', 'pic-scaled', 'sic-scaled', 'em', 'linear', 'rake')
  or multicode.refuse('Receiver must be joint, jo-pic, jo-sic, pic, sic, pic-scaled, sic-scaled, em, linear or rake.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.joint_ic_canceller(
        ${users}, ${spreading_factor}, ${codes}, ${qpsk}, ${training_symbols}, ${packet_symbols},
        ${receiver}, '${output}', ${taps}, ${stages}, ${forgetting}, ${group}, ${strongest},
        ${report_symbols}, length_tag=${length_tag})
  callbacks:
  - set_receiver(${receiver})

documentation: |-
  Separates synchronous users on unknown multipath channels, and puts out each one's data. It \
  learns from the training at the start of each packet, and goes on from its own decisions. \
  Behind Burst Sync, tags give it its place, and after a late start it waits for the next \
  training. Otherwise its first chip must be the Joint IC Transmitter's first.

  Receiver:
  Joint Soft is the best and the fastest, and the only one that follows fading. It can be a \
  variable, and then changes at the next training.

  Channel Taps:
  The longest channel, in chips.

  Stages:
  0 is 1 for SIC, and otherwise 3.

  Users to Cancel:
  Counting from 0. With none listed, the strongest are cancelled, or all for 0.

  estimates:
  A dictionary with channels, each user's taps, and sinr_db.

file_format: 1
