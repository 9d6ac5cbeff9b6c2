# Münster's F_D is doppler × 9/8. The second half of each frame of 256 symbols is scored.
version: 1
title: Four coefficients on 12 taps at 20 dB
source: Münster (2002), equation 2.52 and sections 2.3.1 and 2.3.2
metric: mse
sweep: channel.doppler
settings:
  level: prediction
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false}
  modulation: bpsk
  code: none
  packet_size: 16384
  channel: {model: watm, doppler: [0.006222, 0.008889, 0.04444, 0.08889]}
  snr_db: 20
  errors: 300
  max_frames: 300
curves:
  - {name: Robust, tracker: robust}
  - {name: Wiener, tracker: wiener}
  - {name: Burg, tracker: burg}
  - {name: Kalman, tracker: kalman}
  - {name: Hold, tracker: hold}
  - {name: Designed for F_D 0.05, tracker: "robust:doppler=0.04444"}
  - {name: Designed for F_D 0.01, tracker: "robust:doppler=0.008889"}
checks:
  - {name: Robust at F_D 0.007 is within 0.5 dB of -34.6 dB, kind: value, curve: Robust,
     at: 0.006222, min: 0.000309, max: 0.000389}
  - {name: Robust at F_D 0.01 is within 0.5 dB of -34.4 dB, kind: value, curve: Robust,
     at: 0.008889, min: 0.0003236, max: 0.0004074}
  - {name: Robust at F_D 0.05 is within 0.5 dB of -27.8 dB, kind: value, curve: Robust,
     at: 0.04444, min: 0.001479, max: 0.001862}
  - {name: Robust at F_D 0.1 is within 0.5 dB of -22.3 dB, kind: value, curve: Robust,
     at: 0.08889, min: 0.005248, max: 0.006607}
  - {name: A filter for each tap beats one for all, kind: order, curves: [Wiener, Burg, Robust, Hold],
     at: 0.04444}
  - {name: Less Doppler than designed for does no harm, kind: value,
     curve: Designed for F_D 0.05, at: 0.008889, max: 0.00166}
  - {name: A design for too little Doppler fails, kind: value, curve: Designed for F_D 0.01,
     at: 0.04444, min: 0.01}
  - {name: Twice the designed Doppler costs over 3 dB, kind: ratio,
     curves: [Designed for F_D 0.05, Robust], at: 0.08889, min: 2}
