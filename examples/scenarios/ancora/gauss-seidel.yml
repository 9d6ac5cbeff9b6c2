# Substitute profile: 3GPP's ETU, rounded to whole samples at 15.36 Msample/s. The carrier is not
# stated; at 2 GHz, 160 km/h turns 0.074 of a cycle between pilot symbols 0.25 ms apart.
version: 1
title: Five Gauss-Seidel sweeps from the previous estimate, on a substitute profile (ETU)
source: Ancora (2010), section 2.4.4
metric: mse
settings:
  level: pilots
  format: {fft_size: 1024, cyclic_prefix: 72, data_tones: [-300..-1, 1..300], pilot_tones: []}
  comb:
    spacing: 6
    path_delays: [0, 1, 2, 3, 4, 8, 25, 35, 77]
    path_powers: [0.794, 0.794, 0.794, 1, 1, 1, 0.501, 0.316, 0.2]
    symbols: 6
    doppler: 0.074
  snr_db: 0..30 step 10
  errors: 600
curves:
  - name: MMSE
    estimator: mmse:timing=0,power=1,
      delays=0/1/2/3/4/8/25/35/77, powers=0.794/0.794/0.794/1/1/1/0.501/0.316/0.2
  - name: Gauss-Seidel
    estimator: gauss-seidel:sweeps=5,timing=0,power=1,
      delays=0/1/2/3/4/8/25/35/77, powers=0.794/0.794/0.794/1/1/1/0.501/0.316/0.2
  - {name: Regularised, estimator: "regularised:taps=78,timing=0,alpha=0.1"}
checks:
  - {name: It beats regularised LS at 10 dB, kind: order, at: 10,
     curves: [Gauss-Seidel, Regularised]}
  - {name: It beats regularised LS at 20 dB, kind: order, at: 20,
     curves: [Gauss-Seidel, Regularised]}
  - {name: It matches MMSE at low SNR, kind: gap, curves: [Gauss-Seidel, MMSE], rate: 0.04,
     expected: 0, tolerance: 0.7}
  - {name: It matches MMSE at high SNR, kind: gap, curves: [Gauss-Seidel, MMSE], rate: 0.002,
     expected: 0, tolerance: 0.7,
     not_reproduced: Guard bands make neighbouring taps alike and five sweeps do not part them}
  - {name: It beats regularised LS at 30 dB, kind: order, at: 30,
     curves: [Gauss-Seidel, Regularised], not_reproduced: Five sweeps leave an error floor}
