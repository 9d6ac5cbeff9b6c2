# The bounds are 0.2 dB about the error covariance of equations (2.12) and (2.22).
version: 1
title: Estimators on every sixth LTE tone, with 50 equal taps
source: Ancora (2010), section 2.4
metric: mse
settings:
  level: pilots
  format: {fft_size: 1024, cyclic_prefix: 72, data_tones: [-300..-1, 1..300], pilot_tones: []}
  comb: {spacing: 6, taps: 50}
  snr_db: 0..30 step 10
  errors: 1500
curves:
  - {name: MMSE, estimator: "mismatched:taps=50,timing=0,power=1"}
  - {name: Regularised, estimator: "regularised:taps=50,timing=0,alpha=0.1"}
  - {name: Down-sampled, estimator: "downsampled:taps=50,timing=0"}
  - {name: IFFT, estimator: "ifft:taps=50,timing=0"}
  - {name: Smoothed, estimator: smoothed}
checks:
  - {name: MMSE has -15.11 dB at 10 dB, kind: value, curve: MMSE, at: 10,
     min: 0.02944, max: 0.03228}
  - {name: MMSE has -24.78 dB at 20 dB, kind: value, curve: MMSE, at: 20,
     min: 0.003177, max: 0.003483}
  - {name: Regularised has -14.71 dB at 10 dB, kind: value, curve: Regularised, at: 10,
     min: 0.03228, max: 0.0354}
  - {name: Regularised has -24.69 dB at 20 dB, kind: value, curve: Regularised, at: 20,
     min: 0.003243, max: 0.003556}
  - {name: Down-sampled has -14.19 dB at 10 dB, kind: value, curve: Down-sampled, at: 10,
     min: 0.03639, max: 0.0399}
  - {name: Down-sampled has -24.16 dB at 20 dB, kind: value, curve: Down-sampled, at: 20,
     min: 0.003664, max: 0.004018}
  - {name: IFFT has -2.52 dB at 10 dB, kind: value, curve: IFFT, at: 10,
     min: 0.5346, max: 0.5861}
  - {name: IFFT has -3.15 dB at 20 dB, kind: value, curve: IFFT, at: 20,
     min: 0.4624, max: 0.507}
