version: 1
title: Tracking scattered pilots at 1% Doppler
source: Ancora (2010), section 2.5.3
metric: mse
settings:
  level: perfect-sync
  format: 2x2-mobile
  packet_size: 1500
  channel: {model: rayleigh, taps: 4, decay_db: 2, doppler: 0.01}
  snr_db: 5..25 step 10
  errors: 200
  max_frames: 200
curves:
  - {name: 2d-mmse, tracker: 2d-mmse}
  - {name: wiener, tracker: wiener}
  - {name: robust, tracker: robust}
  - {name: burg, tracker: burg}
  - {name: nlms, tracker: nlms}
  - {name: rls, tracker: rls}
  - {name: kalman, tracker: kalman}
  - {name: linear, tracker: linear}
checks:
  - {name: 2-D MMSE beats NLMS, kind: order, curves: [2d-mmse, nlms], at: 15}
  - {name: 2-D MMSE beats RLS, kind: order, curves: [2d-mmse, rls], at: 15}
