version: 1
title: What rotation gains on two antennas
source: Yacoub (2008), figure 3.35
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 2, spreading: cafs, spreading_length: 8}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  detector: sce
  code: none
  packet_size: 32
  snr_db: 6..14 step 2
  errors: 700
  max_frames: 30000
  floor: 8e-4
curves:
  - {name: Plain}
  - {name: Rotated, format: {spreading_rotation: 2}}
checks:
  - {name: Rotation gains 1 dB, kind: gap, curves: [Plain, Rotated], rate: 1e-3, expected: 1,
     tolerance: 0.5}
