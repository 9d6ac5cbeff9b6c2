# Münster's F_D is doppler × 9/8. Frames are long, so that the start counts for little.
version: 1
title: PIC tracking of four users with two designed coefficients
source: Münster (2002), figure 3.4 and equation 3.133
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
  channel: {model: watm, doppler: 0.08889, spectrum: uniform, within_symbol: false}
  snr_db: [20]
  max_frames: 8
curves:
  - {name: PIC, tracker: "pic:taps=16,order=2,doppler=0.08889,snr_db=20,profile=flat,restart=off"}
checks:
  - {name: The MSE is within 0.3 dB of -16.44 dB, kind: value, curve: PIC, at: 20,
     min: 0.02118, max: 0.02432}
