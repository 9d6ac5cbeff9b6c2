version: 1
title: Trackers on scattered pilots, at a Doppler of 1% of the subcarrier spacing
source: Ancora (2010), chapter 2; the set-up is ours
metric: mse
settings:
  format: 2x2-mobile
  level: perfect-sync
  packet_bytes: 1500
  channel: {model: rayleigh, taps: 6, decay_db: 2, doppler: 0.01}
  snr_db: [10, 20]
  errors: 200
curves:
  - {name: 2d-mmse, tracker: 2d-mmse}
  - {name: wiener, tracker: wiener}
  - {name: nlms, tracker: nlms}
  - {name: rls, tracker: rls}
checks:
  - {name: 2-D MMSE beats NLMS, kind: order, curves: [2d-mmse, nlms], at: 10}
  - {name: 2-D MMSE beats RLS, kind: order, curves: [2d-mmse, rls], at: 10}
