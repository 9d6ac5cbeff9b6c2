# What each part of a real receiver costs: one link, with ever less taken as known.
version: 1
title: 2×2 16-QAM at rate 1/2 over four Rayleigh paths
metric: fer
settings:
  format: 2x2
  modulation: qam16
  code: conv:1/2
  packet_size: 200
  channel: {model: rayleigh, taps: 4, decay_db: 2}
  snr_db: 12..18 step 2
  errors: 1000
  max_frames: 20000
curves:
  - {name: Tones, level: tones}
  - {name: Perfect channel, level: perfect-channel}
  - {name: Perfect sync, level: perfect-sync}
  - {name: Receiver, level: receiver, cfo: 0.3, clock_ppm: 20, delay: 0.4}
  - {name: Receiver with LS, level: receiver, cfo: 0.3, clock_ppm: 20, delay: 0.4, estimator: ls}
checks:
  - {name: The waveform is y = H s + n, source: OFDM with the paths within the prefix,
     kind: gap, curves: [Perfect channel, Tones], rate: 0.1, expected: 0, tolerance: 0.3}
  - {name: Knowledge and smoothing help, kind: order, rate: 0.1,
     curves: [Perfect channel, Receiver, Receiver with LS]}
