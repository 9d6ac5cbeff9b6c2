# F_D is 0.05. The second half of each frame of 512 symbols is scored.
version: 1
title: Predictor length, Burg's window and the profile
source: Münster (2002), sections 2.3.1.5 and 2.3.2
metric: mse
settings:
  level: prediction
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false}
  modulation: bpsk
  code: none
  packet_size: 32768
  channel: {model: watm, doppler: 0.04444}
  snr_db: [10, 20]
  errors: 100
  max_frames: 100
curves:
  - {name: Robust 1, tracker: "robust:order=1"}
  - {name: Robust 2, tracker: "robust:order=2"}
  - {name: Robust 4, tracker: "robust:order=4"}
  - {name: Robust 16, tracker: "robust:order=16"}
  - {name: Robust 64, tracker: "robust:order=64"}
  - {name: Burg over 16, tracker: "burg:window=16"}
  - {name: Burg over 64, tracker: "burg:window=64"}
  - {name: Burg over 256, tracker: "burg:window=256"}
  - {name: Robust on equal paths, tracker: robust, channel: {model: rayleigh, taps: 12, doppler: 0.04444}}
  - {name: Burg on equal paths, tracker: burg, channel: {model: rayleigh, taps: 12, doppler: 0.04444}}
  - {name: Robust on decaying paths, tracker: robust,
     channel: {model: rayleigh, taps: 12, decay_db: 3, doppler: 0.04444}}
  - {name: Burg on decaying paths, tracker: burg,
     channel: {model: rayleigh, taps: 12, decay_db: 3, doppler: 0.04444}}
checks:
  - {name: Longer is better, kind: order, at: 20,
     curves: [Robust 64, Robust 16, Robust 4, Robust 2, Robust 1]}
  - {name: Four coefficients gain over 10 dB on one, kind: ratio, curves: [Robust 1, Robust 4],
     at: 20, min: 10}
  - {name: Sixty more gain under 6 dB, kind: ratio, curves: [Robust 4, Robust 64], at: 20, max: 4}
  - {name: Burg gains over 1 dB from 16 to 64 symbols, kind: ratio,
     curves: [Burg over 16, Burg over 64], at: 20, min: 1.26}
  - {name: Burg gains under 1 dB beyond 64, kind: ratio, curves: [Burg over 64, Burg over 256],
     at: 20, max: 1.26}
  - {name: A longer window is better, kind: order, at: 20,
     curves: [Burg over 256, Burg over 64, Burg over 16]}
  - {name: Burg wins on a sparse profile, kind: order, curves: [Burg over 64, Robust 4], at: 20}
  - {name: Burg wins on a decaying profile, kind: order, at: 20,
     curves: [Burg on decaying paths, Robust on decaying paths]}
  - {name: Burg matches robust on equal paths, kind: gap, rate: 0.004,
     curves: [Burg on equal paths, Robust on equal paths], expected: 0, tolerance: 1}
