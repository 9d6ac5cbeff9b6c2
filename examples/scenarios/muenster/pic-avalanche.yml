version: 1
title: Avalanches of errors in PIC tracking with MMSE detection
source: Münster (2002), section 3.4.2.4.2
metric: mse
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, users: 4,
           training_interval: 60}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  code: none
  packet_size: 30000
  channel: {model: watm, doppler: 0.00622, within_symbol: false}
  snr_db: [20, 30]
  errors: 1000
  max_frames: 30
curves:
  - name: Order 1
    tracker: "pic:detector=mmse,taps=12,order=1,doppler=0.00622,spectrum=jakes,profile=flat,restart=off"
  - name: Order 2
    tracker: "pic:detector=mmse,taps=12,order=2,doppler=0.00622,spectrum=jakes,profile=flat,restart=off"
  - name: Order 4
    tracker: "pic:detector=mmse,taps=12,order=4,doppler=0.00622,spectrum=jakes,profile=flat,restart=off"
  - name: Order 2 told
    reference: ideal
    tracker: "pic:detector=mmse,taps=12,order=2,doppler=0.00622,spectrum=jakes,profile=flat,restart=off"
  - name: Order 1 told
    reference: ideal
    tracker: "pic:detector=mmse,taps=12,order=1,doppler=0.00622,spectrum=jakes,profile=flat,restart=off"
checks:
  - {name: With correct decisions two coefficients beat one, kind: order, at: 30,
     curves: [Order 2 told, Order 1 told]}
  - {name: With sliced ones four beat one and two lose, kind: order, at: 20,
     curves: [Order 4, Order 1, Order 2]}
  - {name: Two avalanche, kind: order, metric: ber, curves: [Order 1, Order 2], at: 30}
  - {name: Four do not, kind: order, curves: [Order 4, Order 1], at: 30}
