# `shrink` is the thesis's error variance, and a floor of 1 gives all beams the same power.
version: 1
title: Statistical precoding from a wrong correlation, uncoded
source: Yacoub (2008), figure 4.7
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4, tx_correlation: 0.7, rx_correlation: 0}
  snr_definition: ebn0
  detector: bdfe
  code: none
  packet_size: 32
  snr_db: [7.6]
  errors: 3000
  max_frames: 30000
curves:
  - {name: Water-filling, precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: Error variance 0.5, precoder: "statistical:limit=total,floor=0,distance=8,shrink=0.5"}
  - {name: Uniform power, precoder: "statistical:limit=total,floor=1"}
checks:
  - {name: The error hardly matters, kind: ratio,
     curves: [Error variance 0.5, Water-filling], at: 7.6, min: 0.67, max: 1.5}
  - {name: Nor does the power, kind: ratio,
     curves: [Uniform power, Water-filling], at: 7.6, min: 0.67, max: 1.5}
