# One Wiener coefficient is stable up to 170 taps.
version: 1
title: Stability of PIC tracking with four users
source: Münster (2002), figure 3.5
metric: mse
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, users: 4}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  code: none
  packet_size: 32000
  reference: ideal
  channel: {model: watm, doppler: 0.00622, within_symbol: false}
  snr_db: [40]
  max_frames: 20
curves:
  - name: Wiener 160
    tracker: pic:taps=160,predictor=transversal,order=1,doppler=0.00622,spectrum=jakes,snr_db=40,profile=flat,restart=off
  - name: Wiener 180
    tracker: pic:taps=180,predictor=transversal,stability=ignore,order=1,doppler=0.00622,spectrum=jakes,snr_db=40,profile=flat,restart=off
  - name: Designed 180
    tracker: pic:taps=180,order=1,doppler=0.00622,spectrum=jakes,snr_db=40,profile=flat,restart=off
checks:
  - {name: 160 taps are stable, kind: value, curve: Wiener 160, at: 40, max: 0.03}
  - {name: 180 taps diverge, kind: value, curve: Wiener 180, at: 40, metric: ber, min: 0.15}
  - {name: The design keeps 180 stable, kind: value, curve: Designed 180, at: 40, max: 0.3}
