# Frames of 1000 bits on 16 tones, through a steady channel.
version: 1
title: Turbo detection of two Alamouti users with BPSK
source: Zhang (2008), figure 5.6
metric: fer
settings:
  level: tones
  format: {fft_size: 16, cyclic_prefix: 4, data_tones: [-8..7], pilot_tones: [],
           header: false, crc: false, users: 2, antennas: 2, scheme: alamouti}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3}
  snr_definition: ebn0
  modulation: bpsk
  code: conv:7,5
  packet_size: 125
  detector: sic-lmmse
  snr_db: [2, 4, 5]
  errors: 2500
  max_frames: 32000
curves:
  - {name: Uncoded iterative MMSE, detector: iterative-mmse, code: none, snr_db: [8, 11, 14]}
  - {name: One pass, snr_db: [2, 4, 6, 7]}
  - {name: Two passes, iterations: 2}
  - {name: Five passes, iterations: 5}
checks:
  - {name: Five passes are best, kind: order,
     curves: [Five passes, Two passes, One pass, Uncoded iterative MMSE], rate: 3e-2}
  # These two put one curve on each side of a bound above the uncoded diversity of 2.
  - {name: Turbo is steep, kind: slope, curve: Five passes, between: [4, 5], min: 2.4}
  - {name: Uncoded is not, kind: slope, curve: Uncoded iterative MMSE, between: [11, 14],
     max: 2.4}
