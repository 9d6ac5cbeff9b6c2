# Above 6% Doppler: what limits the link is the pilots' spacing, not the ICI.
version: 1
title: 2x2-mobile and closer pilots, QPSK at rate 1/2, 500 bytes, 25 dB
metric: fer
sweep: channel.doppler
settings:
  format: 2x2-mobile
  packet_size: 500
  channel: {model: rayleigh, taps: 4, decay_db: 2, doppler: [0.06, 0.08, 0.1]}
  snr_db: 25
  errors: 100
  max_frames: 100
curves:
  - {name: As it is}
  - {name: With pic, equaliser: pic}
  - {name: Closer pilots, format: {preset: 2x2-mobile, scattered_interval: 2}}
checks:
  - {name: Closer pilots beat an equaliser, kind: order, at: 0.1,
     curves: [Closer pilots, With pic]}
  - {name: They carry 10% Doppler, kind: value, curve: Closer pilots, at: 0.1, max: 0.05}
