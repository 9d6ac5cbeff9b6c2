# A curve's name is antennas × users. Uncoded detection does not depend on the delay profile.
version: 1
title: Uncoded ML detection
source: Münster (2002), figure 4.24
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  rx_antennas: 4
  modulation: qpsk
  snr_definition: user
  code: none
  packet_size: 128
  channel: iid
  detector: ml
  errors: 500
  max_frames: 150000
curves:
  - {name: 2x1, format: {users: 1}, rx_antennas: 2, snr_db: [5..20 step 5, 23, 25.5]}
  - {name: 2x2, format: {users: 2}, rx_antennas: 2, snr_db: [5..20 step 5, 24.5, 27]}
  - {name: 4x1, format: {users: 1}, snr_db: [0..9 step 3, 12.5, 13.5]}
  - {name: 4x4, snr_db: [0..12 step 3, 13, 14.5]}
  - {name: 4x6, format: {users: 6}, snr_db: [0..12 step 3, 14.5, 16], errors: 150}
checks:
  - {name: 2x2 at BER 1e-5, kind: crossing, curve: 2x2, rate: 1e-5, expected: 25.7, tolerance: 0.5}
  - {name: 4x4 at BER 1e-5, kind: crossing, curve: 4x4, rate: 1e-5, expected: 13.9, tolerance: 0.5}
  - {name: 2x2 behind 2x1, kind: gap, curves: [2x2, 2x1], rate: 1e-5, min: 0, max: 2}
  - {name: 4x4 behind 4x1, kind: gap, curves: [4x4, 4x1], rate: 1e-5, min: 0, max: 2}
  - {name: 4x6 behind 4x1, kind: gap, curves: [4x6, 4x1], rate: 1e-5, min: 0, max: 2.5}
  - {name: One user has diversity 4, source: Closed form, kind: closed-form, curve: 4x1,
     form: rayleigh, branches: 4, tolerance: 0.3}
