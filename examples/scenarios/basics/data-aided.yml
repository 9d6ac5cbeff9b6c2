version: 1
title: The data-aided receiver against one that knows timing, offset and channel
metric: fer
settings:
  channel: {model: rayleigh, taps: 6}
  packet_size: 500
  errors: 300
  max_frames: 4000
curves:
  - {name: 2x2 known, format: 2x2, modulation: qam16, code: "conv:3/4", snr_db: 17..22, level: perfect-channel}
  - {name: 2x2 smoothed, format: 2x2, modulation: qam16, code: "conv:3/4", snr_db: 17..22, cfo: 0.2}
  - {name: 2x2 data-aided, format: 2x2, modulation: qam16, code: "conv:3/4", snr_db: 17..22, cfo: 0.2, estimator: data-aided}
  - {name: 4x4 known, format: 4x4, code: "ldpc:1/2", snr_db: 3.5..5.5 step 0.5, level: perfect-channel}
  - {name: 4x4 smoothed, format: 4x4, code: "ldpc:1/2", snr_db: 3.5..5.5 step 0.5, cfo: 0.2}
  - {name: 4x4 data-aided, format: 4x4, code: "ldpc:1/2", snr_db: 3.5..5.5 step 0.5, cfo: 0.2, estimator: data-aided}
  - {name: 4x4 two passes, format: 4x4, code: "ldpc:1/2", snr_db: 3.5..5.5 step 0.5, cfo: 0.2, estimator: data-aided, iterations: 2}
checks:
  - {name: 2x2 data-aided, kind: gap, curves: [2x2 data-aided, 2x2 known], rate: 0.1, max: 1}
  - {name: 4x4 data-aided, kind: gap, curves: [4x4 data-aided, 4x4 known], rate: 0.1, max: 1}
  - {name: 4x4 two passes, kind: gap, curves: [4x4 two passes, 4x4 known], rate: 0.1, max: 1}
  - {name: 2x2 smoothed, kind: gap, curves: [2x2 smoothed, 2x2 known], rate: 0.1, max: 1.5}
  - {name: 4x4 smoothed, kind: gap, curves: [4x4 smoothed, 4x4 known], rate: 0.1, max: 1.5}
