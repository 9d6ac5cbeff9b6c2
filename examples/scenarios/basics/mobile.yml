# The whole receiver, on a channel that moves. Doppler is in subcarrier spacings.
version: 1
title: 2x2-mobile, QPSK at rate 1/2, 1500 bytes, 25 dB
metric: fer
sweep: channel.doppler
settings:
  format: 2x2-mobile
  packet_size: 1500
  channel: {model: rayleigh, taps: 4, decay_db: 2, doppler: [0.001, 0.003, 0.01, 0.02, 0.03, 0.04, 0.05]}
  snr_db: 25
  errors: 100
  max_frames: 300
curves:
  - {name: auto, tracker: auto}
  - {name: hold, tracker: hold}
  - {name: linear, tracker: linear}
  - {name: wiener, tracker: wiener}
  - {name: robust, tracker: robust}
  - {name: burg, tracker: burg}
  - {name: nlms, tracker: nlms}
  - {name: rls, tracker: rls}
  - {name: kalman, tracker: kalman}
  - {name: auto with repeated training, format: {preset: 2x2, training_interval: 16}}
checks:
  - {name: Tracking loses under 5%, kind: value, curve: auto, at: 0.01, max: 0.05}
  - {name: Holding loses nearly all, kind: value, curve: hold, at: 0.01, min: 0.95}
