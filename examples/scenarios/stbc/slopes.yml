# A slope reaches the diversity order only at error rates that Monte Carlo cannot. So each is
# compared with theory's over the same SNRs: the closed form for an orthogonal code, and the union
# bound for the rest. expected_slopes.py prints those, and their limits.
version: 1
title: Diversity of the space-time codes, with uncoded QPSK and one receive antenna
source: Closed form for maximum-ratio combining, or the union bound
settings:
  level: tones
  channel: iid
  rx_antennas: 1
  code: none
  packet_size: 68
  detector: ml
  snr_definition: user
  errors: 1000
  max_frames: 2e6
curves:
  - {name: Alamouti, format: {scheme: alamouti, antennas: 2}, snr_db: [10, 16, 25]}
  - {name: Alamouti across tones, format: {scheme: sfbc, antennas: 2}, snr_db: [10, 13, 22],
     channel: rayleigh, packet_size: 8}
  - {name: LTE's four ports, format: {scheme: sfbc-fstd, antennas: 4}, snr_db: [10, 13, 22],
     channel: rayleigh, packet_size: 8}
  - {name: Rate 3/4 on 3, format: {scheme: orthogonal, antennas: 3}, snr_db: [10, 13, 19]}
  - {name: Rate 3/4 on 4, format: {scheme: orthogonal, antennas: 4}, snr_db: [10, 11, 17]}
  - {name: Rate 1/2 on 3, format: {scheme: tarokh, antennas: 3}, snr_db: [10, 11, 17]}
  - {name: Rate 1/2 on 4, format: {scheme: tarokh, antennas: 4}, snr_db: [10, 15]}
  - {name: Jafarkhani, format: {scheme: jafarkhani, antennas: 4}, snr_db: [10, 19, 25], errors: 600}
  - {name: Jafarkhani rotated, format: {scheme: jafarkhani-rotated, antennas: 4},
     snr_db: [10, 18, 22], errors: 700}
  - {name: Golden, format: {scheme: golden, antennas: 2}, snr_db: [10, 20, 27, 35]}
  - {name: Double Alamouti, format: {scheme: double-alamouti, antennas: 4},
     snr_db: [10, 20, 25, 32]}
checks:
  - {name: Alamouti tends to 2, kind: slope, curve: Alamouti,
     between: [16, 25], expected: 1.93, tolerance: 0.2}
  - {name: Alamouti across tones tends to 2, kind: slope, curve: Alamouti across tones,
     between: [13, 22], expected: 1.87, tolerance: 0.2}
  - {name: LTE's four ports tends to 2, kind: slope, curve: LTE's four ports,
     between: [13, 22], expected: 1.87, tolerance: 0.2}
  - {name: Rate 3/4 on 3 tends to 3, kind: slope, curve: Rate 3/4 on 3,
     between: [13, 19], expected: 2.72, tolerance: 0.2}
  - {name: Rate 3/4 on 4 tends to 4, kind: slope, curve: Rate 3/4 on 4,
     between: [11, 17], expected: 3.28, tolerance: 0.2}
  - {name: Rate 1/2 on 3 tends to 3, kind: slope, curve: Rate 1/2 on 3,
     between: [11, 17], expected: 2.70, tolerance: 0.2}
  - {name: Rate 1/2 on 4 tends to 4, kind: slope, curve: Rate 1/2 on 4,
     between: [10, 15], expected: 3.32, tolerance: 0.2}
  - {name: Jafarkhani tends to 2, kind: slope, curve: Jafarkhani,
     between: [19, 25], expected: 2.07, tolerance: 0.3}
  - {name: Jafarkhani rotated tends to 4, kind: slope, curve: Jafarkhani rotated,
     between: [18, 22], expected: 3.69, tolerance: 0.3}
  - {name: Golden tends to 2, kind: slope, curve: Golden,
     between: [27, 35], expected: 1.97, tolerance: 0.3}
  - {name: Double Alamouti tends to 2, kind: slope, curve: Double Alamouti,
     between: [25, 32], expected: 1.99, tolerance: 0.3}
