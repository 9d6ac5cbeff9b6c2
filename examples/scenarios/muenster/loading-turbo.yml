version: 1
title: Subband loading with and without a turbo code
source: Münster (2002), figure 2.20
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false,
           subbands: 32}
  snr_definition: user
  modulation: qpsk
  code: none
  packet_size: 128
  channel: watm
  decoder_iterations: 4
  errors: 1500
  max_frames: 20000
  floor: 1e-3
curves:
  - {name: QPSK, snr_db: 16..32 step 4, errors: 6000}
  - {name: Loaded, loader: "greedy:most=4", snr_db: [10, 14, 18, 20], errors: 4000}
  - {name: Coded QPSK, code: "turbo75:1/2", packet_size: 63, snr_db: 6..20 step 2}
  - {name: Coded and loaded, code: "turbo75:1/2", packet_size: 63, loader: "greedy:most=4",
     snr_db: 6..20 step 2}
checks:
  - {name: Uncoded loading gains over 8 dB, kind: gap, curves: [QPSK, Loaded], rate: 1e-3, min: 8}
  - {name: Coding leaves under half of that, kind: gap, curves: [Coded QPSK, Coded and loaded],
     rate: 1e-3, max: 4}
