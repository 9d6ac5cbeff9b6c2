# A curve's name has antennas × users.
version: 1
title: Uncoded linear detection
source: Münster (2002), figures 4.6 and 4.8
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
  max_frames: 200000
curves:
  - {name: MMSE 4x4, snr_db: [0..40 step 10, 44]}
  - {name: MMSE 4x3, format: {users: 3}, snr_db: 0..20 step 5}
  - {name: MMSE 4x2, format: {users: 2}, snr_db: [0..12 step 4, 14]}
  - {name: MMSE 2x2, format: {users: 2}, rx_antennas: 2, snr_db: 0..40 step 10}
  - {name: MVDR 2x2, format: {users: 2}, rx_antennas: 2, snr_db: 0..40 step 10, detector: mvdr}
  - {name: LS 2x2, format: {users: 2}, rx_antennas: 2, snr_db: 0..40 step 10, detector: zf}
checks:
  - {name: MMSE 4x4 at BER 1e-5, kind: crossing, curve: MMSE 4x4, rate: 1e-5,
     expected: 42, tolerance: 1}
  - {name: Fewer users help, kind: order, curves: [MMSE 4x2, MMSE 4x3, MMSE 4x4], rate: 1e-4}
  - {name: A larger system helps, kind: order, curves: [MMSE 4x4, MMSE 2x2], rate: 1e-4}
  - {name: MVDR equals MMSE in BER, kind: gap, curves: [MVDR 2x2, MMSE 2x2], rate: 1e-2,
     expected: 0, tolerance: 0.1}
  - {name: MMSE beats LS in BER, kind: order, curves: [MMSE 2x2, LS 2x2], rate: 1e-2}
  - {name: MVDR beats LS in MSE, kind: order, metric: symbol_mse, curves: [MVDR 2x2, LS 2x2], at: 10}
  - name: MMSE beats MVDR in MSE
    kind: order
    metric: symbol_mse
    curves: [MMSE 2x2, MVDR 2x2]
    at: 10
    not_reproduced: Every detector here gives symbols of unit gain, which makes MMSE's those of
      MVDR. The thesis measures MMSE's output before that division.
  - {name: LS has diversity 1, source: Closed form, kind: closed-form, curve: LS 2x2,
     form: rayleigh, tolerance: 0.5}
