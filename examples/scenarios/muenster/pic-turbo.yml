version: 1
title: Turbo-coded PIC tracking of four users with a long predictor
source: Münster (2002), section 3.4.2.4.3
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, users: 4,
           training_interval: 60}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  code: turbo75:1/2
  packet_size: 15200
  channel: {model: watm, doppler: 0.00622, within_symbol: false}
  detector: m-sic
  snr_db: [-1, 0, 1]
  errors: 1000
  max_frames: 80
curves:
  - {name: Known channel, level: perfect-channel}
  - name: Order 32
    tracker: "pic:taps=12,order=32,doppler=0.00622,spectrum=jakes,profile=flat,restart=off"
checks:
  - {name: It is within 1 dB of perfect knowledge, kind: gap, curves: [Order 32, Known channel],
     rate: 1e-2, max: 1}
