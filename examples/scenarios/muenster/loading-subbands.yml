# A frame has one payload symbol, so it is loaded symbol by symbol as in the thesis.
version: 1
title: Subband loading with perfect channel knowledge
source: Münster (2002), figures 2.18 (left) and 2.19
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false,
           subbands: 32}
  snr_definition: user
  modulation: qpsk
  code: none
  packet_size: 128
  channel: watm
  loader: greedy:most=4
  errors: 400
  max_frames: 30000
curves:
  - {name: QPSK, loader: none, snr_db: [10, 20, 30, 35, 40], errors: 4000, max_frames: 100000}
  - {name: 8 subbands, format: {subbands: 8}, snr_db: 12..32 step 4, floor: 1e-4}
  - {name: 32 subbands, snr_db: 12..26 step 2, floor: 1e-4, errors: 4000}
  - {name: 128 subbands, format: {subbands: 128}, snr_db: 12..20 step 2, floor: 1e-3,
     errors: 4000}
  - {name: BPSK, loader: none, modulation: bpsk, packet_size: 64, snr_db: [10, 20, 30, 35],
     errors: 1000, max_frames: 60000}
  - {name: 512 bits, loader: "greedy:most=4,bits=1", packet_size: 64, snr_db: 8..22 step 2,
     floor: 1e-4}
  - {name: Equal paths, snr_db: [20, 22, 23], errors: 2000, max_frames: 70000,
     channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [1, 1, 1]}}
checks:
  - {name: 1024 bits gain over 15 dB, kind: gap, curves: [QPSK, 32 subbands], rate: 1e-4, min: 15,
     not_reproduced: "The gain depends on the path powers, of which we have only a stand-in."}
  - {name: They do with equal paths, kind: gap, curves: [QPSK, Equal paths], rate: 1e-4, min: 15}
  - {name: 512 bits gain over 15 dB, kind: gap, curves: [BPSK, 512 bits], rate: 1e-4, min: 15}
  - {name: Subbands help up to 32, kind: order, curves: [32 subbands, 8 subbands], rate: 1e-3}
  - {name: More gain under 1 dB, kind: gap, curves: [32 subbands, 128 subbands], rate: 2e-3,
     max: 1}
