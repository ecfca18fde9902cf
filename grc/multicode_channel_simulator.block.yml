id: multicode_channel_simulator
label: Channel Simulator
category: '[Multicode]'
flags: [python]

parameters:
- {id: samples_per_chip, label: Samples/Chip, dtype: real, default: '2'}
- {id: snr_db, label: Chip SNR (dB), dtype: real, default: '10'}
- {id: cfo, label: Offset (cycles/chip), dtype: real, default: '0'}
- {id: ppm, label: Clock (ppm), dtype: real, default: '0'}
- {id: antennas, label: Antennas, dtype: int, default: '1', options: ['1', '2']}
- {id: signal_power, label: Input Power, dtype: real, default: '0.49', hide: part}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- id: profile
  label: Paths
  category: Paths
  dtype: enum
  default: list
  options: [list, pedestrian-a, pedestrian-b, vehicular-a, vehicular-b]
  option_labels: [As Listed, ITU Pedestrian A, ITU Pedestrian B, ITU Vehicular A, ITU Vehicular B]
- id: delays
  label: Delays (chips)
  category: Paths
  dtype: real_vector
  default: '[0]'
  hide: ${ 'none' if profile == 'list' else 'all' }
- id: gains
  label: Gains
  category: Paths
  dtype: complex_vector
  default: '[1]'
  hide: ${ 'none' if profile == 'list' else 'all' }
- id: chip_rate
  label: Chip Rate
  category: Paths
  dtype: real
  default: 1e6
  hide: ${ 'all' if profile == 'list' and not interference_file else 'none' }
- id: fading
  label: Fading
  category: Paths
  dtype: enum
  default: none
  options: [none, burst, block, jakes]
  option_labels: [None (ITU - Each Burst), Rayleigh for Each Burst, Rayleigh in Blocks, Jakes]
- id: block_chips
  label: Block (chips)
  category: Paths
  dtype: real
  default: '10000'
  hide: ${ 'none' if fading == 'block' else 'all' }
- id: doppler
  label: Doppler (cycles/chip)
  category: Paths
  dtype: real
  default: 1e-5
  hide: ${ 'none' if fading == 'jakes' else 'all' }
- id: rician_k
  label: Rician K
  category: Paths
  dtype: real
  default: '0'
  hide: ${ 'none' if rician_k else 'part' }
- id: drift
  label: Drift (cycles/chip per chip)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if drift else 'part' }
- id: interferers
  label: Interferers
  category: Impairments
  dtype: int
  default: '0'
  hide: ${ 'none' if interferers else 'part' }
- id: sir_db
  label: SIR (dB)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if interferers else 'all' }
- id: smoothness
  label: Amplifier Smoothness
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if smoothness else 'part' }
- id: backoff_db
  label: Back-off (dB)
  category: Impairments
  dtype: real
  default: '3'
  hide: ${ 'none' if smoothness else 'all' }
- id: quantizer_bits
  label: Quantiser Bits
  category: Impairments
  dtype: int
  default: '0'
  hide: ${ 'none' if quantizer_bits else 'part' }
- id: interference
  label: Other Signals
  category: Band
  dtype: string
  default: ''
  hide: ${ 'none' if interference else 'part' }
- id: interference_file
  label: Recording
  category: Band
  dtype: file_open
  default: ''
  hide: ${ 'none' if interference_file else 'part' }
- id: interference_rate
  label: Recording's Rate
  category: Band
  dtype: real
  default: '0'
  hide: ${ 'part' if interference_file else 'all' }
- id: linewidth
  label: Linewidth (cycles/chip)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if linewidth else 'part' }
- id: image_rejection_db
  label: Image Rejection (dB)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if image_rejection_db else 'part' }
- id: agc_step_db
  label: AGC Step (dB)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if agc_step_db else 'part' }
- id: agc_chips
  label: AGC Period (chips)
  category: Impairments
  dtype: real
  default: '8000'
  hide: ${ 'part' if agc_step_db else 'all' }
- {id: length_tag, label: Length Tag, dtype: string, default: packet_len, hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ 1 <= samples_per_chip <= 4096 or multicode.refuse('Samples/Chip must be from 1 to 4096.') }
- ${ snr_db >= -100 or multicode.refuse('Chip SNR must be at least -100.') }
- ${ abs(cfo) <= samples_per_chip / 2 or multicode.refuse('Offset must be within half of Samples/Chip.') }
- ${ abs(ppm) <= 10000 or multicode.refuse('Clock must be from -10000 to 10000.') }
- ${ abs(drift) <= 1e-3 or multicode.refuse('Drift must be from -1e-3 to 1e-3.') }
- ${ rician_k >= 0 or multicode.refuse('Rician K cannot be negative.') }
- ${ antennas in (1, 2) or multicode.refuse('Antennas must be 1 or 2.') }
- ${ signal_power > 0 or multicode.refuse('Input Power must be above 0.') }
- ${ seed >= 0 or multicode.refuse('Seed cannot be negative.') }
- ${ 1 <= len(delays) <= 64 or multicode.refuse('Delays needs 1 to 64 values.') }
- ${ all(0 <= delay <= 1024 for delay in delays) or multicode.refuse('Delays must each be from 0 to 1024.') }
- ${ len(gains) in (len(delays), len(delays) * antennas)
  or multicode.refuse('Gains needs a value for each delay, or for each delay and antenna.') }
- ${ 1 <= chip_rate <= 50e6 or multicode.refuse('Chip Rate must be from 1 to 50e6.') }
- ${ block_chips >= 1 or multicode.refuse('Block must be at least 1.') }
- ${ 0 < doppler <= 0.1 or multicode.refuse('Doppler must be above 0, and at most 0.1.') }
- ${ 0 <= interferers <= 64 or multicode.refuse('Interferers must be from 0 to 64.') }
- ${ smoothness == 0 or 0.5 <= smoothness <= 100
  or multicode.refuse('Amplifier Smoothness must be from 0.5 to 100, or 0 for no amplifier.') }
- ${ -40 <= backoff_db <= 100 or multicode.refuse('Back-off must be from -40 to 100.') }
- ${ quantizer_bits == 0 or 2 <= quantizer_bits <= 16
  or multicode.refuse('Quantiser Bits must be from 2 to 16, or 0 for no quantiser.') }

templates:
  imports: from gnuradio import multicode
  make: |-
    multicode.channel_simulator(
        ${samples_per_chip}, ${snr_db}, ${cfo}, ${ppm},
    % if profile == 'list':
        delays=${delays}, gains=${gains},
    % else:
        profile='${profile}',
    % endif
    % if fading == 'burst':
        rayleigh_chips=-1,
    % elif fading == 'block':
        rayleigh_chips=${block_chips},
    % elif fading == 'jakes':
        doppler=${doppler},
    % endif
        antennas=${antennas}, interferers=${interferers}, sir_db=${sir_db},
        smoothness=${smoothness}, backoff_db=${backoff_db}, quantizer_bits=${quantizer_bits},
        signal_power=${signal_power}, seed=${seed}, length_tag=${length_tag},
        chip_rate=${chip_rate}, interference=${interference},
        interference_file=${interference_file}, interference_rate=${interference_rate},
        linewidth=${linewidth}, image_rejection_db=${image_rejection_db},
        agc_step_db=${agc_step_db}, agc_chips=${agc_chips}, drift=${drift}, rician_k=${rician_k})
  callbacks:
  - set_snr_db(${snr_db})
  - set_cfo(${cfo})

documentation: |-
  A radio channel. In this order: a saturating amplifier, the clock offset, paths and fading, the \
  carrier offset and its phase noise, other users and signals, noise, an AGC, I/Q imbalance and a \
  quantiser. An impairment at 0 is off.

  Input Power:
  The input's mean power while it is on, which all levels are set against. The Packet \
  Transmitter's is 0.49 times its amplitude squared, and the MDMC Modulator's is 2.

  Chip SNR:
  A chip's mean energy at all antennas, over the noise in one sample.

  Gains:
  One for each delay, and as many again if the second antenna's differ.

  Rician K:
  The first path has a steady part with this many times the power of its fading part. At 0 the \
  fading is Rayleigh's.

  Drift:
  By how much the offset rises. 1e-9 is 1 kHz a second at 1 Mchip/s.

  Interferers:
  Other users who send all the time. SIR is against all of them together.

  Other Signals:
  As in fm,level=30,at=0.1+clicks. The kinds are tone, fm, gfsk, hops, lora, noise, clicks, \
  bursts and recording. Each can have a level (dB over the signal), at and width (cycles a chip), \
  on (chips), duty and drift.

  Recording:
  The file that the kind "recording" plays. Give its rate in Hz unless it states one.

  Amplifier Smoothness:
  p of Rapp's model, such as 2. At 0 the amplifier is linear.

  Quantiser Bits:
  Such as 8, with full scale 12 dB above the RMS. At 0 there is no quantiser.

file_format: 1
