# A curve's name has antennas × users.
version: 1
title: Uncoded PIC against MMSE
source: Münster (2002), figure 4.21
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  rx_antennas: 4
  modulation: qpsk
  snr_definition: user
  code: none
  packet_size: 128
  channel: iid
  errors: 6000
  max_frames: 200000
curves:
  - {name: MMSE 2x2, format: {users: 2}, rx_antennas: 2, snr_db: [10, 20, 30, 33.5, 36],
     errors: 25000, max_frames: 400000}
  - {name: PIC 2x2, format: {users: 2}, rx_antennas: 2, snr_db: [10, 20, 30, 32.5],
     detector: pic, errors: 25000, max_frames: 400000}
  - {name: MMSE 4x4, snr_db: [10, 20, 30, 33]}
  - {name: PIC 4x4, snr_db: [10, 20, 29, 32], detector: pic}
  - {name: MMSE 4x3, format: {users: 3}, snr_db: [5, 10, 15, 17, 19]}
  - {name: PIC 4x3, format: {users: 3}, snr_db: [5, 10, 15, 17], detector: pic}
  - {name: MMSE 4x2, format: {users: 2}, snr_db: [4, 8, 12, 13.5]}
  - {name: PIC 4x2, format: {users: 2}, snr_db: [4, 8, 10.5, 12], detector: pic}
checks:
  - {name: Gain 2x2, kind: gap, curves: [MMSE 2x2, PIC 2x2], rate: 1e-4,
     expected: 3.03, tolerance: 0.4}
  - {name: Gain 4x2, kind: gap, curves: [MMSE 4x2, PIC 4x2], rate: 1e-4,
     expected: 1.61, tolerance: 0.4}
  - {name: Gain 4x3, kind: gap, curves: [MMSE 4x3, PIC 4x3], rate: 1e-4,
     expected: 1.43, tolerance: 0.4}
  - {name: Gain 4x4, kind: gap, curves: [MMSE 4x4, PIC 4x4], rate: 1e-4,
     expected: 1.25, tolerance: 0.4}
