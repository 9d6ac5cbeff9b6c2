# The thesis does not give the FFT size here. With 128, a packet fills one codeword on each tone.
version: 1
title: Coded two-step PIC
source: Zhang (2008), figure 4.8
metric: fer
settings:
  level: tones
  format: {fft_size: 128, cyclic_prefix: 20, data_tones: [-64..63], pilot_tones: [],
           header: false, crc: false, users: 2, antennas: 2, scheme: alamouti}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3}
  snr_definition: ebn0
  code: conv:7,5
  packet_size: 31
  snr_db: [2, 4, 6, 8]
  errors: 400
  max_frames: 60000
curves:
  - {name: Uncoded two-step, detector: two-step, code: none, packet_size: 64,
     snr_db: [5, 10, 15, 20]}
  - {name: MMSE, detector: mmse}
  - {name: Two-step, detector: two-step}
  - {name: Coded two-step, detector: "two-step:decisions=decoder", iterations: 2, snr_db: [2, 4, 6]}
  - {name: Two-step SFBC, detector: two-step, format: {scheme: sfbc}}
  - {name: Coded two-step SFBC, detector: "two-step:decisions=decoder", iterations: 2,
     format: {scheme: sfbc}, snr_db: [2, 4, 6]}
checks:
  - {name: Decoding before cancelling is best, kind: order,
     curves: [Coded two-step, Two-step, MMSE, Uncoded two-step], rate: 1e-2}
  - {name: It is with SFBC, kind: order, curves: [Coded two-step SFBC, Two-step SFBC], rate: 1e-2}
  # These two put one curve on each side of a bound above the uncoded diversity of 2.
  - {name: Coded is steep, kind: slope, curve: Coded two-step, between: [4, 6], min: 2.4}
  - {name: Uncoded is not, kind: slope, curve: Uncoded two-step, between: [15, 20], max: 2.4}
