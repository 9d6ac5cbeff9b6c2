# The thesis gives no generators, termination, interleaver or tap powers. Without a CRC no user is
# ever done, so every pass runs, as it does there. A packet fills one codeword on each tone.
# SIC is mmse-pic, which inverts directly, as the thesis's SIC-LMMSE does.
version: 1
title: Turbo detection of two Alamouti users
source: Zhang (2008), figure 6.2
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
  snr_db: 1..5
  iterations: 5
  errors: 1200
  max_frames: 50000
curves:
  - {name: One pass, detector: sic-lmmse, iterations: 1, snr_db: 1..8}
  - {name: SIC, detector: mmse-pic}
  - {name: SSIC 0, detector: "ssic-lmmse:theta=0"}
  - {name: SSIC 0.1, detector: ssic-lmmse}
checks:
  - {name: SIC gains 4 dB, kind: gap, curves: [One pass, SIC], rate: 1e-2, expected: 4,
     tolerance: 1}
  - {name: SSIC gains 4 dB, kind: gap, curves: [One pass, SSIC 0], rate: 1e-2, expected: 4,
     tolerance: 1}
  - {name: SSIC at 0 is SIC, kind: gap, curves: [SSIC 0, SIC], rate: 1e-2, expected: 0,
     tolerance: 0.1}
  - {name: SSIC at 0.1 is within 0.3 dB, kind: gap, curves: [SSIC 0.1, SIC], rate: 1e-2, max: 0.3}
