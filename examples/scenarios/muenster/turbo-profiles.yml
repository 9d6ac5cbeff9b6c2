# Not an experiment of the thesis: it shows how much its coded results depend on the powers of the
# three paths, which its text does not give.
version: 1
title: Turbo-coded 4×4 detection with other path powers
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  rx_antennas: 4
  modulation: qpsk
  snr_definition: user
  code: turbo75:1/2
  packet_bytes: 63
  decoder_iterations: 4
  channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [0.658, 0.239, 0.103]}
  snr_db: 0..16
  errors: 100
  max_frames: 15000
  floor: 5e-5
curves:
  - {name: ML equal, detector: ml, channel: {path_powers: [1, 1, 1]}}
  - {name: ML stand-in, detector: ml}
  - {name: ML steep, detector: ml, channel: {path_powers: [0.85, 0.1, 0.05]}}
  - {name: MMSE equal, channel: {path_powers: [1, 1, 1]}}
  - {name: MMSE stand-in}
  - {name: MMSE steep, channel: {path_powers: [0.85, 0.1, 0.05]}}
checks:
  - {name: Steep powers cost ML, kind: gap, curves: [ML steep, ML equal], rate: 1e-4, min: 0}
  - {name: Steep powers cost MMSE, kind: gap, curves: [MMSE steep, MMSE equal], rate: 1e-4, min: 0}
  - {name: They cost MMSE more, kind: gap, curves: [MMSE steep, MMSE equal],
     minus: [ML steep, ML equal], rate: 1e-4, min: 0}
