version: 1
title: Two streams in fading
seed: 7
settings:
  format: {preset: 2x2, fft_size: 128}
  channel: {model: rayleigh, taps: 3}
  packet_size: 50
  snr_db: 0..6 step 6
  max_frames: 16
curves:
  - {name: MMSE}
  - {name: ML, detector: ml}
checks:
  - {name: Some errors, kind: value, curve: MMSE, at: 0, min: 0.001}
