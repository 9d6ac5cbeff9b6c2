# The set-up of turbo-gain.yml, after four passes.
version: 1
title: The threshold of SSIC-LMMSE
source: Zhang (2008), figure 6.3
metric: fer
settings:
  level: tones
  format: {fft_size: 128, cyclic_prefix: 22, data_tones: [-64..63], pilot_tones: [],
           header: false, crc: false, users: 2, antennas: 2, scheme: alamouti}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3}
  snr_definition: ebn0
  code: conv:7,5
  packet_size: 31
  snr_db: 3..5
  iterations: 4
  errors: 1000
  max_frames: 40000
curves:
  - {name: SIC, detector: sic-lmmse}
  - {name: SSIC 0.1, detector: "ssic-lmmse:theta=0.1"}
  - {name: SSIC 1, detector: "ssic-lmmse:theta=1"}
  - {name: HIC, detector: hic-lmmse}
checks:
  - {name: 0.1 costs nothing visible, kind: gap, curves: [SSIC 0.1, SIC], rate: 1e-2, max: 0.3}
  - {name: A larger threshold degrades, kind: order, curves: [SSIC 0.1, SSIC 1], rate: 1e-2}
  - {name: SIC beats HIC, kind: order, curves: [SIC, HIC], rate: 1e-2}
