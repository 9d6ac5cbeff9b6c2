version: 1
title: Lattice reduction on 4×4 multiplexing, uncoded 16-QAM
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, antennas: 4}
  channel: iid
  modulation: qam16
  code: none
  packet_size: 1024
  snr_db: [15..45 step 3]
  errors: 400
  max_frames: 4000
  floor: 1e-4
curves:
  - {name: MMSE, detector: mmse, snr_db: [15..51 step 3]}
  - {name: ODF, detector: odf}
  - {name: LR-ZF, detector: lr-zf}
  - {name: LR-DF, detector: lr-df}
  - {name: LR-DF MMSE, detector: "lr-df:filter=mmse,signs=list"}
  - {name: K-best, detector: k-best}
checks:
  - {name: The order, kind: order, curves: [K-best, LR-DF MMSE, LR-DF, LR-ZF, ODF, MMSE], rate: 1e-4}
  - {name: LR-ZF gains on MMSE, kind: gap, curves: [MMSE, LR-ZF], rate: 1e-4, min: 10}
  - {name: The MMSE form is near the search, kind: gap, curves: [LR-DF MMSE, K-best], rate: 1e-4,
     max: 2}
