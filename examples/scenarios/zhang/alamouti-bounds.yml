# Zhang's uplink on a static channel. The thesis gives the model and no error rates, so the expected
# ones are its closed forms: diversity 4 if the other user is known, and 2 after zero forcing.
# It sends unit energy from each antenna, so its 5, 10 and 15 dB are 3.01 dB more for a user here.
version: 1
title: One and two Alamouti users on two antennas, uncoded QPSK
source: Zhang (2008), sections 2.5.2 and 4.3, in closed form
settings:
  level: tones
  format: {scheme: alamouti, antennas: 2, fft_size: 128, cyclic_prefix: 22}
  channel: {model: rayleigh, taps: 3}
  rx_antennas: 2
  code: none
  packet_size: 40
  detector: zf
  snr_definition: user
  errors: 6000
  max_frames: 1e6
curves:
  - {name: No interferer, snr_db: [3.01, 8.01, 13.01], errors: 3000}
  - {name: Two users, format: {users: 2}, snr_db: [3.01, 8.01, 13.01, 18.01]}
checks:
  - {name: No interferer at 5 dB, kind: value, curve: No interferer, at: 8.01,
     expected: 3.72e-3, tolerance: 5.6e-4}
  - {name: No interferer at 10 dB, kind: value, curve: No interferer, at: 13.01,
     expected: 1.13e-4, tolerance: 1.7e-5}
  - {name: Two users at 10 dB, kind: value, curve: Two users, at: 13.01,
     expected: 5.53e-3, tolerance: 8.3e-4}
  - {name: Two users at 15 dB, kind: value, curve: Two users, at: 18.01,
     expected: 6.77e-4, tolerance: 1e-4}
