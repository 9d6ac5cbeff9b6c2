# F_D is 0.1. The second half of each frame of 128 symbols is scored.
version: 1
title: The robust predictor, designed for another SNR
source: Münster (2002), section 2.3.1.3
metric: mse
settings:
  level: prediction
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false}
  modulation: bpsk
  code: none
  packet_size: 8192
  channel: {model: watm, doppler: 0.08889}
  snr_db: [0, 20, 40]
  errors: 200
  max_frames: 200
curves:
  - {name: Matched, tracker: robust}
  - {name: Designed for 10 dB, tracker: "robust:snr_db=10"}
  - {name: Designed for 30 dB, tracker: "robust:snr_db=30"}
  - {name: Designed for 10 dB without noise, tracker: "robust:snr_db=10", snr_db: [40, 200]}
checks:
  - {name: Too low a design SNR costs over 6 dB, kind: ratio, curves: [Designed for 10 dB, Matched],
     at: 40, min: 4}
  - {name: It leaves a floor above -25 dB, kind: value, curve: Designed for 10 dB without noise,
     at: 200, min: 0.00316}
  - {name: Too high a design SNR costs too, kind: order, curves: [Matched, Designed for 30 dB], at: 0}
