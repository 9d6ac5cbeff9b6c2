version: 1
title: Four antennas serve four users, with whole receivers
metric: fer
settings:
  format: uplink-4
  channel: {model: rayleigh, taps: 4}
  precoder_knowledge: estimated
  packet_size: 100
  snr_db: 8..20 step 2
  errors: 300
  max_frames: 600
  floor: 0.03
curves:
  - {name: ZF, precoder: zf}
  - {name: RZF, precoder: rzf}
  - {name: RZF with perfect knowledge, precoder: rzf, precoder_knowledge: perfect}
checks:
  - {name: Regularising gains, kind: gap, curves: [ZF, RZF], rate: 0.1, min: 1}
  - {name: Estimating costs little, kind: gap, curves: [RZF, RZF with perfect knowledge],
     rate: 0.1, max: 2}
