version: 1
title: 2x2-mobile at 25 dB through the whole receiver, against Doppler
metric: fer
sweep: channel.doppler
settings:
  format: 2x2-mobile
  packet_bytes: 1500
  snr_db: 25
  cfo: 0.2
  clock_ppm: 20
  channel: {model: rayleigh, taps: 6, decay_db: 2, doppler: [0.001, 0.003, 0.01, 0.02, 0.03, 0.04]}
  max_frames: 400
curves:
  - {name: auto}
  - {name: hold, tracker: hold}
  - {name: linear, tracker: linear}
  - {name: wiener, tracker: wiener}
  - {name: rls, tracker: rls}
  - {name: kalman, tracker: kalman}
checks:
  - {name: The default loses under 5% at 1% Doppler, kind: value, curve: auto, at: 0.01, max: 0.05}
  - {name: Holding the first estimate loses nearly all, kind: value, curve: hold, at: 0.01, min: 0.9}
