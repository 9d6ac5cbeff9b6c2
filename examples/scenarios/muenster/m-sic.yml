# M-SIC with M = 2, and its cheaper forms. Four users on four antennas.
version: 1
title: Uncoded M-SIC against ML
source: Münster (2002), figure 4.16
metric: ser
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
  errors: 500
  max_frames: 150000
curves:
  - {name: ML, detector: ml, snr_db: [0..12 step 3, 14, 15]}
  - {name: M-SIC, detector: "m-sic:m=2", snr_db: [0..12 step 3, 14.5, 15.5]}
  - {name: Two stages, detector: "m-sic:m=2,stages=2", snr_db: [0..15 step 3, 16.5]}
checks:
  - {name: M-SIC behind ML, kind: gap, curves: [M-SIC, ML], rate: 1e-5, max: 0.7}
  - {name: Two stages behind M-SIC, kind: gap, curves: [Two stages, M-SIC], rate: 1e-5,
     expected: 1, tolerance: 0.4}
