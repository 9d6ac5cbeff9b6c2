version: 1
title: Six users on two antennas, 10 dB apart, with whole receivers
metric: fer
settings:
  format: spread-6
  channel: {model: rayleigh, taps: 7, tap_spacing: 2}
  # The weakest user's SNR is 14.0 dB below the total.
  gain_db: [0, -2, -4, -6, -8, -10]
  cfo: [0.2, 0.23, 0.17, 0.21, 0.24, 0.16]
  clock_ppm: [20, 23, 17, 21, 24, 16]
  delay: [0, 3.4, 7.1, 1.7, 9.5, 5.2]
  packet_size: 200
  snr_db: 2..18 step 2
  errors: 200
  max_frames: 400
  floor: 0.002
curves:
  - {name: Linear ZF, equaliser: 'linear:criterion=zf'}
  - {name: Linear, equaliser: linear}
  - {name: DFE, equaliser: dfe}
  - {name: Default}
  - {name: Default without offsets, cfo: [0], clock_ppm: [0]}
  - {name: Default at 15 dB for the weakest, snr_db: 29, max_frames: 500}
checks:
  - {name: MMSE beats ZF and feedback beats both, kind: order,
     curves: [Default, Linear, Linear ZF], rate: 0.03}
  - {name: Offsets cost little, kind: gap, curves: [Default, Default without offsets], rate: 0.03,
     max: 1}
  - {name: No user can be losing 5%, kind: value, curve: Default at 15 dB for the weakest, at: 29,
     max: 0.0083}
