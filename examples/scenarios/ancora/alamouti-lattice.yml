# A frame is one codeword on each tone.
version: 1
title: Lattice reduction on Alamouti's code at a correlation of 0.9, 16-QAM
source: Ancora (2010), section 3.3.6, figure 3.21
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, scheme: alamouti, antennas: 2}
  rx_antennas: 1
  channel: {model: iid, symbol_correlation: 0.9}
  modulation: qam16
  code: none
  packet_size: 512
  snr_definition: user
  snr_db: [25..40 step 5]
  errors: 2000
  max_frames: 40000
curves:
  - {name: ZF, detector: zf}
  - {name: DF, detector: df}
  - {name: PDF, detector: pdf}
  - {name: LR-ZF, detector: lr-zf, errors: 15000}
  - {name: LR-DF, detector: lr-df, errors: 15000}
  - {name: LR-PDF, detector: lr-pdf, errors: 15000}
  - {name: LR-PDF best, detector: "lr-pdf:keep=best", errors: 15000}
  - {name: ML, detector: ml}
checks:
  - {name: ML has diversity 2, kind: slope, curve: ML, between: [30, 40], expected: 2, tolerance: 0.25}
  - {name: PDF has diversity 1, kind: slope, curve: PDF, between: [30, 40], expected: 1,
     tolerance: 0.25}
  - {name: LR-ZF is nearer diversity 2 than 1, kind: slope, curve: LR-ZF, between: [30, 40], min: 1.5}
  - {name: LR-DF is nearer diversity 2 than 1, kind: slope, curve: LR-DF, between: [30, 40], min: 1.5}
  - {name: LR-PDF is nearer diversity 2 than 1, kind: slope, curve: LR-PDF, between: [30, 40], min: 1.5}
  - {name: LR-PDF has diversity 2 by 40 dB, kind: slope, curve: LR-PDF, between: [30, 40],
     expected: 2, tolerance: 0.25,
     not_reproduced: "lattice points outside the constellation add a factor of log SNR"}
  - {name: Reduction beats feedback alone, kind: order, curves: [ML, LR-PDF, LR-ZF, PDF, DF, ZF],
     at: 30}
  - {name: LR-PDF beats LR-DF, kind: order, curves: [LR-PDF, LR-DF], at: 30,
     not_reproduced: "a reduced basis is already in its best order, so the other order adds nothing"}
  - {name: The better order's vector is nearest ML, kind: order, curves: [ML, LR-PDF best, LR-DF],
     at: 30}
