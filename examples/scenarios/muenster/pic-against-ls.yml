# A curve's name has its users, and its taps unless they are 8.
version: 1
title: PIC and least-squares tracking with correct decisions
source: Münster (2002), sections 3.4.2.2.3 and 3.4.2.2.6
metric: mse
settings:
  format: {fft_size: 64, cyclic_prefix: 8, training_prefix: 8, training_repeats: 1,
           data_tones: [-32..31], pilot_tones: [], header: false, crc: false, users: 4}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  rx_antennas: 8
  code: none
  packet_size: 3200
  reference: ideal
  channel: {model: rayleigh, taps: 8, doppler: 0.00622, within_symbol: false}
  snr_db: [5, 15, 35]
  max_frames: 12
  tracker: pic:taps=8,order=4,doppler=0.00622,spectrum=jakes,profile=flat,restart=off
curves:
  - {name: PIC 2, format: {users: 2}}
  - {name: PIC 4}
  - name: PIC 4 with 16 taps
    tracker: pic:taps=16,order=4,doppler=0.00622,spectrum=jakes,profile=flat,restart=off
  - {name: PIC 8, format: {users: 8}}
  - name: LS 4
    tracker: multiuser-ls:taps=8,loading=1e-4,order=4,doppler=0.00622,spectrum=jakes,profile=flat,restart=off
  - name: LS 8
    format: {users: 8}
    tracker: multiuser-ls:taps=8,loading=1e-4,order=4,doppler=0.00622,spectrum=jakes,profile=flat,restart=off
checks:
  - {name: PIC wins at low SNR, kind: order, curves: [PIC 4, LS 4], at: 5}
  - {name: LS wins at high SNR, kind: order, curves: [LS 4, PIC 4], at: 35}
  - {name: LS fails when users × taps fill the tones, kind: order, curves: [PIC 8, LS 8], at: 15}
  - {name: More users cost, kind: order, curves: [PIC 2, PIC 4, PIC 8], at: 35}
  - {name: More taps cost, kind: order, curves: [PIC 4, PIC 4 with 16 taps], at: 15}
