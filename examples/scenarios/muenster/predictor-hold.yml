# Münster's F_D is doppler × 9/8.
version: 1
title: Holding the last symbol's channel
source: Münster (2002), table 2.3
metric: mse
sweep: channel.doppler
settings:
  level: prediction
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false}
  modulation: bpsk
  code: none
  packet_size: 4096
  channel: {model: watm, doppler: [0.006222, 0.008889, 0.04444, 0.08889]}
  snr_db: 200
  errors: 4000
  max_frames: 4000
curves:
  - {name: Hold, tracker: "hold:from=1"}
checks:
  - {name: Hold at F_D 0.007 is within 0.3 dB of -30.14 dB, kind: value, curve: Hold,
     at: 0.006222, min: 0.0009036, max: 0.001038}
  - {name: Hold at F_D 0.01 is within 0.3 dB of -27.05 dB, kind: value, curve: Hold,
     at: 0.008889, min: 0.001841, max: 0.002113}
  - {name: Hold at F_D 0.05 is within 0.3 dB of -13.07 dB, kind: value, curve: Hold,
     at: 0.04444, min: 0.04603, max: 0.05284}
  - {name: Hold at F_D 0.1 is within 0.3 dB of -7.05 dB, kind: value, curve: Hold,
     at: 0.08889, min: 0.1841, max: 0.2113}
