# A curve's name has antennas × users, and what SIC orders the users by.
version: 1
title: Uncoded detectors compared
source: Münster (2002), figures 4.12 and 4.26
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
  errors: 2000
  max_frames: 50000
  floor: 5e-5
curves:
  - {name: ML 4x4, detector: ml, snr_db: [0..9 step 3, 10.5, 11.5]}
  - {name: M-SIC 4x4, detector: "m-sic:m=2", snr_db: [0..9 step 3, 10.5, 11.5]}
  - {name: SIC 4x4, detector: sic, snr_db: 0..18 step 3}
  - {name: SIC 4x4 by SNR, detector: "sic:order=snr", snr_db: 0..21 step 3}
  - {name: PIC 4x4, detector: pic, snr_db: 0..35 step 5}
  - {name: MMSE 4x4, detector: mmse, snr_db: 0..35 step 5}
  - {name: ML 2x2, detector: ml, format: {users: 2}, rx_antennas: 2, snr_db: 0..24 step 3}
  - {name: SIC 2x2, detector: sic, format: {users: 2}, rx_antennas: 2, snr_db: 0..35 step 5}
  - {name: SIC 2x2 by SNR, detector: "sic:order=snr", format: {users: 2}, rx_antennas: 2,
     snr_db: 0..35 step 5}
  - {name: MMSE 2x2, detector: mmse, format: {users: 2}, rx_antennas: 2, snr_db: 0..40 step 5}
checks:
  - {name: The order of merit, kind: order, rate: 1e-4,
     curves: [ML 4x4, M-SIC 4x4, SIC 4x4, PIC 4x4, MMSE 4x4]}
  - {name: Ordering by SINR is better for 4x4, kind: order, curves: [SIC 4x4, SIC 4x4 by SNR],
     rate: 1e-3}
  - {name: Ordering by SNR is as good for 2x2, kind: gap, curves: [SIC 2x2 by SNR, SIC 2x2],
     rate: 1e-3, expected: 0, tolerance: 0.3}
  - {name: A larger system helps SIC more than MMSE, kind: gap, curves: [SIC 2x2, SIC 4x4],
     minus: [MMSE 2x2, MMSE 4x4], rate: 1e-4, min: 0}
  - {name: A larger system helps ML more than MMSE, kind: gap, curves: [ML 2x2, ML 4x4],
     minus: [MMSE 2x2, MMSE 4x4], rate: 1e-4, min: 0}
