# The channel moves within a symbol, at Münster's F_D of 0.05. The loader predicts it from exact
# reports, and the detector is told it.
version: 1
title: Error floors of subband loading under inter-carrier interference
source: Münster (2002), figure 2.19 (left)
settings:
  level: perfect-channel
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false,
           subbands: 32}
  snr_definition: user
  modulation: qpsk
  code: none
  packet_size: 128
  backoff_db: 30
  channel: {model: watm, doppler: 0.04444}
  loader_delay: 2
  loader_reports: 4
  snr_db: [40]
  errors: 300
  max_frames: 6000
curves:
  - {name: QPSK}
  - {name: 1024 bits, loader: "greedy:most=4,predictor=robust,doppler=0.1,align=off"}
  - {name: BPSK, modulation: bpsk, packet_size: 64}
  - {name: 512 bits, loader: "greedy:most=4,bits=1,predictor=robust,doppler=0.1,align=off",
     packet_size: 64}
checks:
  - {name: About a tenth with 1024 bits, kind: ratio, curves: [1024 bits, QPSK], at: 40, max: 0.3}
  - {name: About a hundredth with 512 bits, kind: ratio, curves: [512 bits, BPSK], at: 40,
     max: 0.03}
