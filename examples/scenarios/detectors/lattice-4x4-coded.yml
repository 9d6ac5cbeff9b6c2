version: 1
title: Lattice reduction on 4×4 multiplexing, 16-QAM at rate 3/4
metric: fer
settings:
  level: tones
  format: 4x4
  channel: {model: rayleigh, taps: 8}
  modulation: qam16
  code: conv:3/4
  packet_size: 500
  snr_db: 14..25
  errors: 400
  max_frames: 4000
  floor: 0.08
curves:
  - {name: MMSE, detector: mmse}
  - {name: ODF, detector: odf}
  - {name: LR-ZF, detector: lr-zf}
  - {name: LR-DF, detector: lr-df}
  - {name: LR-DF MMSE, detector: "lr-df:filter=mmse,signs=list"}
  - {name: K-best, detector: k-best}
checks:
  - {name: LR-ZF gains on MMSE, kind: gap, curves: [MMSE, LR-ZF], rate: 0.1, min: 2}
  - {name: The MMSE form gains more, kind: gap, curves: [MMSE, LR-DF MMSE], rate: 0.1, min: 3}
  - {name: It is near the search, kind: gap, curves: [LR-DF MMSE, K-best], rate: 0.1, max: 1.5}
