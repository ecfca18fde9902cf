id: multicode_interference_excisor
label: Interference Excisor
category: '[Multicode]'
flags: [python]

parameters:
- {id: samples_per_chip, label: Samples/Chip, dtype: real, default: '2'}
- id: spared_power
  label: Spared Power
  dtype: real
  default: '0'
  hide: ${ 'none' if spared_power else 'part' }
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ 1 <= samples_per_chip <= 8 or multicode.refuse('Samples/Chip must be from 1 to 8.') }
- ${ spared_power >= 0 or multicode.refuse('Spared Power cannot be negative.') }

templates:
  imports: from gnuradio import multicode
  make: multicode.interference_excisor(${samples_per_chip}, ${spared_power}, ${length_tag})

documentation: |-
  Cuts out whatever stands out in frequency or in time: tones, narrowband signals that stay, \
  drift, hop or sweep, and clicks. A clean band passes unchanged. Samples and tags keep their \
  places.

  Put it before a receiver of your own. The Packet Receiver, Burst Sync and Code Sync have it \
  inside, and do better without this block.

  Samples/Chip:
  The sample rate over the bandwidth of the wanted signal, which lies at the centre.

  Spared Power:
  What is no stronger than this is left in. Set it to about 1.5 times the wanted signal's power \
  if that has spectral lines or chirps.

  Length Tag:
  A packet that this marks comes out whole, a tenth of a second after the input has paused.

file_format: 1
