# A frame is one codeword on each tone.
version: 1
title: Diversity of Alamouti's code at a correlation of 0.9, BPSK
source: Ancora (2010), section 3.3.6, figure 3.20
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, scheme: alamouti, antennas: 2}
  rx_antennas: 1
  channel: {model: iid, symbol_correlation: 0.9}
  modulation: bpsk
  code: none
  packet_size: 128
  snr_definition: user
  snr_db: [10..35 step 5]
  errors: 600
  max_frames: 60000
curves:
  - {name: MF, detector: mf}
  - {name: ZF, detector: zf}
  - {name: DF, detector: df}
  - {name: ODF, detector: odf}
  - {name: PDF, detector: pdf}
  - {name: ML, detector: ml, snr_db: [10..25 step 5]}
checks:
  - {name: ML has diversity 2, kind: slope, curve: ML, between: [15, 25], expected: 2, tolerance: 0.25}
  - {name: ZF has diversity 1, kind: slope, curve: ZF, between: [25, 35], expected: 1,
     tolerance: 0.25}
  - {name: DF has diversity 1, kind: slope, curve: DF, between: [25, 35], expected: 1,
     tolerance: 0.25}
  - {name: ODF has diversity 1, kind: slope, curve: ODF, between: [25, 35], expected: 1,
     tolerance: 0.25}
  - {name: PDF has diversity 1, kind: slope, curve: PDF, between: [25, 35], expected: 1,
     tolerance: 0.25}
  - {name: MF has diversity 1, kind: slope, curve: MF, between: [25, 35], expected: 1,
     tolerance: 0.25,
     not_reproduced: "the matched filter leaves the other symbol in, so its errors have a floor"}
  - {name: The order, kind: order, curves: [ML, PDF, ODF, DF, ZF, MF], at: 25}
