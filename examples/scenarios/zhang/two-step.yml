# Uncoded QPSK on a steady channel. Eb/N0 here is the thesis's Es/N0 of one transmit antenna.
version: 1
title: Two-step PIC of two Alamouti users
source: Zhang (2008), section 4.3.5
settings:
  level: tones
  format: {fft_size: 128, cyclic_prefix: 22, data_tones: [-64..63], pilot_tones: [],
           header: false, crc: false, users: 2, antennas: 2, scheme: alamouti}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3}
  snr_definition: ebn0
  code: none
  packet_size: 64
  snr_db: 5..20 step 5
  errors: 1500
  max_frames: 500000
curves:
  - {name: MMSE, detector: mmse}
  - {name: Two-step, detector: two-step}
  - {name: MMSE SFBC, detector: mmse, format: {scheme: sfbc}, snr_db: 5..15 step 5}
  - {name: Two-step SFBC, detector: two-step, format: {scheme: sfbc}, snr_db: 5..15 step 5}
checks:
  - {name: The diversity is 2, kind: slope, curve: Two-step, between: [15, 20], expected: 2,
     tolerance: 0.4}
  - {name: Two-step beats MMSE, kind: order, curves: [Two-step, MMSE], rate: 1e-3}
  - {name: It does with SFBC, kind: order, curves: [Two-step SFBC, MMSE SFBC], rate: 1e-3}
