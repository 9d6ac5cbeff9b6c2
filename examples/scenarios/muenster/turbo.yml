# One codeword of 1024 bits for each user and OFDM symbol. The thesis does not state its
# interleavers, puncturing, termination or component decoder, so tolerances are wide.
version: 1
title: Turbo-coded ML and MMSE detection
source: Münster (2002), figures 4.9 and 4.25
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
  errors: 100
  max_frames: 150000
curves:
  - {name: ML 4x4, detector: ml, snr_db: [0..3, 3.5, 4.2], max_frames: 300000}
  - {name: MMSE 4x4, detector: mmse, snr_db: [0..10 step 2, 11], max_frames: 60000}
  - {name: ML 2x2, detector: ml, format: {users: 2}, rx_antennas: 2, snr_db: [0..8 step 2, 9, 10],
     max_frames: 400000}
checks:
  - {name: ML 4x4 at BER 1e-5, kind: crossing, curve: ML 4x4, rate: 1e-5,
     expected: 4, tolerance: 1.5}
  - {name: ML 4x4 at BER 1e-6, kind: crossing, curve: ML 4x4, rate: 1e-6,
     expected: 5, tolerance: 1.5}
  - {name: ML 2x2 at BER 1e-5, kind: crossing, curve: ML 2x2, rate: 1e-5,
     expected: 10.6, tolerance: 1.5}
  - {name: MMSE 4x4 at BER 1e-5, kind: crossing, curve: MMSE 4x4, rate: 1e-5,
     expected: 13, tolerance: 2,
     not_reproduced: "It needs less SNR here. Coded MMSE depends strongly on the path powers, of
       which we have only a stand-in: see turbo-profiles.yml."}
