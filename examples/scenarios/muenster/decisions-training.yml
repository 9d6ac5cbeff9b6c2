version: 1
title: Training period of decision-directed tracking, uncoded 16-QAM at F_D = 0.05
source: Münster (2002), section 2.3.4.2
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, training_interval: 31}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  modulation: qam16
  code: none
  packet_size: 65000
  snr_db: [10, 15]
  max_frames: 40
  channel: {model: watm, doppler: 0.04444}
  tracker: decisions:taps=12,order=4,doppler=0.04444,profile=flat,restart=off
curves:
  - {name: 1 in 32}
  - {name: 1 in 8, format: {training_interval: 7}}
checks:
  - {name: Frequent training wins at low SNR, kind: order, curves: [1 in 8, 1 in 32], at: 10}
