# Not an experiment of the thesis: it shows how much its coded results depend on the powers of the
# three paths, which its text does not give. All these have the RMS delay that it states, 16.9 ns.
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
  packet_size: 63
  decoder_iterations: 4
  early_stop: false
  channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [0.765, 0.118, 0.118]}
  snr_db: 2..14
  errors: 150
  max_frames: 40000
  floor: 6e-5
curves:
  - {name: MMSE, snr_db: 4..10 step 2}
  - {name: ML, detector: ml}
  - {name: SIC, detector: sic}
  - {name: PIC (a), detector: "pic:decisions=decoder", iterations: 2, decoder_iterations: 2,
     feedback: posterior}
  - {name: MMSE two paths, channel: {path_powers: [0.861, 0, 0.139]}, snr_db: 7..13 step 2}
  - {name: ML two paths, channel: {path_powers: [0.861, 0, 0.139]}, detector: ml}
  - {name: SIC two paths, channel: {path_powers: [0.861, 0, 0.139]}, detector: sic}
  - {name: PIC (a) two paths, channel: {path_powers: [0.861, 0, 0.139]}, feedback: posterior,
     detector: "pic:decisions=decoder", iterations: 2, decoder_iterations: 2}
# Each pair of checks has the published value between its two profiles.
checks:
  - {name: MMSE behind ML, kind: gap, curves: [MMSE, ML], rate: 1e-4, max: 7.9}
  - {name: MMSE behind ML on two paths, kind: gap, curves: [MMSE two paths, ML two paths],
     rate: 1e-4, min: 7.9}
  - {name: PIC (a) behind SIC, kind: gap, curves: [PIC (a), SIC], rate: 1e-4, max: 1}
  - {name: PIC (a) behind SIC on two paths, kind: gap, curves: [PIC (a) two paths, SIC two paths],
     rate: 1e-4, min: 1}
  - {name: MMSE on two paths needs more than 13 dB for BER 1e-5, kind: value,
     curve: MMSE two paths, at: 13, min: 1e-5}
