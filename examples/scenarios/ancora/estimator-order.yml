# Substitute profile: the thesis does not list its channel's taps. These are the paths of 3GPP's
# EVA at 15.36 Msample/s, two samples into a window of 50 taps, without pulse shaping.
version: 1
title: The order of the estimators, on a substitute profile (EVA)
source: Ancora (2010), section 2.4.3
metric: mse
settings:
  level: pilots
  format: {fft_size: 1024, cyclic_prefix: 72, data_tones: [-300..-1, 1..300], pilot_tones: []}
  comb:
    spacing: 6
    path_delays: [2, 2.46, 4.3, 6.76, 7.68, 12.91, 18.74, 28.57, 40.55]
    path_powers: [1, 0.708, 0.724, 0.437, 0.871, 0.123, 0.2, 0.063, 0.02]
  snr_db: 0..20 step 10
  errors: 1500
curves:
  - name: MMSE
    estimator: mmse:timing=0,power=1,
      delays=2/2.46/4.3/6.76/7.68/12.91/18.74/28.57/40.55,
      powers=1/0.708/0.724/0.437/0.871/0.123/0.2/0.063/0.02
  - name: Simplified
    estimator: simplified:taps=50,captured=11,timing=0,power=1,
      delays=2/2.46/4.3/6.76/7.68/12.91/18.74/28.57/40.55,
      powers=1/0.708/0.724/0.437/0.871/0.123/0.2/0.063/0.02
  - {name: Exponential, estimator: "exponential:taps=50,timing=0,power=1"}
  - {name: Mismatched, estimator: "mismatched:taps=50,timing=0,power=1"}
  - {name: Regularised, estimator: "regularised:taps=50,timing=0,alpha=0.1"}
  - {name: Linear, estimator: linear}
  - {name: IFFT, estimator: "ifft:taps=50,timing=0"}
checks:
  - {name: The stated order at 0 dB, kind: order, at: 0,
     curves: [MMSE, Simplified, Exponential, Mismatched, Regularised, Linear, IFFT]}
  - {name: The stated order at 10 dB, kind: order, at: 10,
     curves: [MMSE, Simplified, Exponential, Regularised, Linear, IFFT]}
  - {name: Regularised equals mismatched where the noise is small, kind: gap,
     curves: [Regularised, Mismatched], rate: 0.005, expected: 0, tolerance: 0.3}
