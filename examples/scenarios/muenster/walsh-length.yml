version: 1
title: Walsh-Hadamard spreading of one user
source: Münster (2002), figure 4.33
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, spreading: walsh}
  channel: watm
  snr_definition: user
  code: none
  packet_size: 128
  snr_db: 12..30 step 3
  errors: 2000
  max_frames: 40000
  floor: 7e-4
curves:
  - {name: Length 1, format: {spreading_length: 1}}
  - {name: Length 4, format: {spreading_length: 4}}
  - {name: Length 32, format: {spreading_length: 32}}
  - {name: Length 512, format: {spreading_length: 512}}
checks:
  - {name: Longer spreading gains, kind: order, curves: [Length 32, Length 4, Length 1], rate: 1e-3}
  - {name: Little is gained beyond 32, kind: gap, curves: [Length 32, Length 512], rate: 1e-3,
     max: 1}
