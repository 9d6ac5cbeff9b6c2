# A frame is one codeword on each tone.
version: 1
title: Decision feedback on Alamouti's code, BPSK
source: Ancora (2010), section 3.3.6, figures 3.18 and 3.19
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, scheme: alamouti, antennas: 2}
  rx_antennas: 1
  channel: {model: iid, symbol_correlation: 0}
  modulation: bpsk
  code: none
  packet_size: 128
  snr_definition: user
  snr_db: [10..30 step 5]
  errors: 4000
  max_frames: 100000
curves:
  - {name: DF, detector: df}
  - {name: ODF, detector: odf}
  - {name: PDF, detector: pdf}
  - {name: DF 0.5, detector: df, channel: {symbol_correlation: 0.5}}
  - {name: ODF 0.5, detector: odf, channel: {symbol_correlation: 0.5}}
  - {name: PDF 0.5, detector: pdf, channel: {symbol_correlation: 0.5}}
checks:
  - {name: ODF gains 3 dB, kind: gap, curves: [DF, ODF], rate: 4e-4, expected: 3, tolerance: 1}
  - {name: PDF gains 5 dB, kind: gap, curves: [DF, PDF], rate: 4e-4, expected: 5, tolerance: 1}
  - {name: ODF gains 3 dB at 0.5, kind: gap, curves: [DF 0.5, ODF 0.5], rate: 3e-4, expected: 3,
     tolerance: 1}
  - {name: PDF gains 5 dB at 0.5, kind: gap, curves: [DF 0.5, PDF 0.5], rate: 3e-4, expected: 5,
     tolerance: 1}
