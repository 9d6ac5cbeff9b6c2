# plot_gain_and_cost.py draws the results as gain against cost.
version: 1
title: 4x4 16-QAM with LDPC 3/4 in Rayleigh multipath, through the whole receiver
metric: fer
settings:
  format: 4x4
  modulation: qam16
  code: ldpc:3/4
  packet_size: 1000
  channel: {model: rayleigh, taps: 4}
  cfo: 0.2
  errors: 100
  max_frames: 800
  floor: 0.06
curves:
  - {name: zf, detector: zf, snr_db: 19..23}
  - {name: mmse, detector: mmse, snr_db: 19..23}
  - {name: pic, detector: pic, snr_db: 19..26}
  - {name: sic, detector: sic, snr_db: 17..22}
  - {name: m-sic, detector: m-sic, snr_db: 15..20}
  - {name: ep, detector: ep, snr_db: 16..20}
  - {name: k-best, detector: k-best, snr_db: 15..19}
  - {name: ml, detector: ml, snr_db: 15..19}
  - {name: pic x3, detector: "pic:decisions=decoder", iterations: 3, feedback: posterior, snr_db: 17..23}
  - {name: mmse-pic x3, detector: mmse-pic, iterations: 3, snr_db: 17..22}
  - {name: ep x3, detector: ep, iterations: 3, snr_db: 15..20}
  - {name: k-best x3, detector: k-best, iterations: 3, snr_db: 14..18}
  - {name: ml x3, detector: ml, iterations: 3, snr_db: 14..18}
checks:
  - {name: The best detector gains 3 dB over MMSE, kind: gap, curves: [mmse, k-best x3], rate: 0.1, min: 3}
  - {name: K-best is within 1 dB of ML, kind: gap, curves: [k-best, ml], rate: 0.1, max: 1}
