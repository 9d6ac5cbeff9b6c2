# Münster's F_D is doppler × 9/8, so these are 0.007, 0.01, 0.05 and 0.1.
version: 1
title: Predicting the indoor WATM channel one symbol ahead
source: Münster (2002), table 2.3 and sections 2.3.1 and 2.3.2
metric: mse
sweep: channel.doppler
settings:
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], header: false,
           crc: false}
  level: prediction
  modulation: bpsk
  code: none
  packet_bytes: 16384
  channel: {model: watm, doppler: [0.006222, 0.008889, 0.04444, 0.08889], within_symbol: false}
  snr_db: 20
  errors: 1000
  max_frames: 250
curves:
  - {name: Hold without noise, tracker: "hold:taps=12", snr_db: 80, max_frames: 1000, packet_bytes: 8192}
  - {name: Robust, tracker: "robust:taps=12,order=4"}
  - {name: Robust of order 1, tracker: "robust:taps=12,order=1"}
  - {name: Robust for 0.05, tracker: "robust:taps=12,order=4,doppler=0.04444"}
  - {name: Burg, tracker: "burg:taps=12,order=4,window=64"}
checks:
  - {name: "Hold, -30.14 dB", kind: value, curve: Hold without noise, at: 0.006222, min: 0.000904, max: 0.001038}
  - {name: "Hold, -27.05 dB", kind: value, curve: Hold without noise, at: 0.008889, min: 0.001841, max: 0.002113}
  - {name: "Hold, -13.07 dB", kind: value, curve: Hold without noise, at: 0.04444, min: 0.04603, max: 0.05284}
  - {name: "Hold, -7.05 dB", kind: value, curve: Hold without noise, at: 0.08889, min: 0.1841, max: 0.2113}
  - {name: Four coefficients beat one, kind: order, curves: [Robust, Robust of order 1], at: 0.04444}
  - {name: Doppler above the design costs, kind: order, curves: [Robust, Robust for 0.05], at: 0.08889}
  - {name: Burg wins on a sparse profile, kind: order, curves: [Burg, Robust], at: 0.04444}
