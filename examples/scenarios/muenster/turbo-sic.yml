# One codeword of 1024 bits for each user and OFDM symbol. The thesis does not state its
# interleavers, puncturing, termination or component decoder, so tolerances are wide.
version: 1
title: Turbo-coded SIC and its soft bits
source: Münster (2002), figures 4.17 and 4.18
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  rx_antennas: 4
  modulation: qpsk
  snr_definition: user
  code: turbo75:1/2
  packet_size: 63
  decoder_iterations: 4
  # Indoor WATM. The powers are a stand-in: exponential, with the stated RMS delay of 16.9 ns.
  channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [0.658, 0.239, 0.103]}
  detector: sic:soft=weighted
  snr_db: 0..20
  errors: 150
  max_frames: 40000
  floor: 1e-4
curves:
  - {name: Weighted 4x1, format: {users: 1}, snr_db: [-2..1, 2, 2.7], max_frames: 400000, floor: 1e-5}
  - {name: Weighted 4x4, snr_db: [0..3, 3.5, 4.2], max_frames: 100000, floor: 0}
  - {name: Plain 4x4, detector: "sic:soft=plain"}
  - {name: Weighted 2x2, format: {users: 2}, rx_antennas: 2}
  - {name: Plain 2x2, format: {users: 2}, rx_antennas: 2, detector: "sic:soft=plain"}
checks:
  - {name: Weighting helps 4x4, kind: order, curves: [Weighted 4x4, Plain 4x4], rate: 1e-4}
  - {name: Weighting helps 2x2, kind: order, curves: [Weighted 2x2, Plain 2x2], rate: 1e-4}
  - {name: It helps 2x2 more, kind: gap, curves: [Plain 2x2, Weighted 2x2],
     minus: [Plain 4x4, Weighted 4x4], rate: 1e-4, min: 0}
  - {name: Four users behind one, kind: gap, curves: [Weighted 4x4, Weighted 4x1], rate: 1e-5,
     max: 2}
