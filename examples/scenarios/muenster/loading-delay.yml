# A curve's name has Münster's F_D, which is doppler × 9/8. In his time-division duplex, the
# channel is known two symbols before it is met.
version: 1
title: Subband loading with late and with predicted channel knowledge
source: Münster (2002), figure 2.18 (right)
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false,
           subbands: 32}
  snr_definition: user
  modulation: qpsk
  code: none
  packet_size: 128
  channel: {model: watm, doppler: 0.04444}
  loader: greedy:most=4
  loader_delay: 2
  snr_db: 10..25 step 5
  errors: 600
  max_frames: 4000
curves:
  - {name: QPSK, loader: none}
  - {name: Perfect, loader_delay: 0}
  - {name: Late at 0.01, channel: {doppler: 0.00889}}
  - {name: Late at 0.05}
  - {name: Late at 0.1, channel: {doppler: 0.08889}}
  - {name: Predicted at 0.05, loader: "greedy:most=4,predictor=robust,doppler=0.1,align=off",
     loader_reports: 4}
  - {name: Late with equal paths,
     channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [1, 1, 1], doppler: 0.04444}}
checks:
  - {name: Late loading loses at 0.05, kind: order, curves: [QPSK, Late at 0.05], at: 20,
     not_reproduced: "Late loading has lost nearly all its gain there, but stays just ahead of QPSK.
       It falls behind before 0.1. Equal path powers do not change that, and the cause is unknown."}
  - {name: Late loading loses at 0.1, kind: order, curves: [QPSK, Late at 0.1], at: 20}
  - {name: Late loading wins at 0.01, kind: order, curves: [Late at 0.01, QPSK], at: 20}
  - {name: Prediction wins at 0.05, kind: order, curves: [Predicted at 0.05, QPSK], at: 20}
