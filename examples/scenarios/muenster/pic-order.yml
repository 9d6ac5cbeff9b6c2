# Münster's F_D of 0.05 is doppler × 9/8.
version: 1
title: The length of PIC's predictor, with correct decisions
source: Münster (2002), section 3.4.2.2.4
metric: mse
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, users: 4}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  modulation: bpsk
  code: none
  packet_size: 65000
  reference: ideal
  channel: {model: watm, doppler: 0.04444, spectrum: uniform, within_symbol: false}
  snr_db: [20]
  max_frames: 6
curves:
  - name: Order 1
    tracker: pic:taps=12,order=1,doppler=0.04444,snr_db=20,profile=flat,restart=off
  - name: Order 4
    tracker: pic:taps=12,order=4,doppler=0.04444,snr_db=20,profile=flat,restart=off
  - name: Order 32
    tracker: pic:taps=12,order=32,doppler=0.04444,snr_db=20,profile=flat,restart=off
  - name: Order 64
    tracker: pic:taps=12,order=64,doppler=0.04444,snr_db=20,profile=flat,restart=off
checks:
  - {name: Four gain over 6 dB, kind: ratio, curves: [Order 1, Order 4], at: 20, min: 4}
  - {name: 32 gain more, kind: order, curves: [Order 32, Order 4], at: 20}
  - {name: 64 add under 1 dB, kind: ratio, curves: [Order 32, Order 64], at: 20, max: 1.26}
