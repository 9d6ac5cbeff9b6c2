# A frame has one payload symbol, so it is loaded symbol by symbol as in the thesis.
version: 1
title: Walsh-Hadamard spreading against subband loading
source: Münster (2002), figure 4.33 (right)
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false}
  channel: watm
  snr_definition: user
  code: none
  packet_size: 128
  snr_db: 14..22 step 2
  errors: 3000
  max_frames: 60000
  floor: 7e-4
curves:
  - {name: Length 64, format: {spreading: walsh, spreading_length: 64}}
  - {name: 32 subbands, format: {subbands: 32}, loader: "greedy:most=4"}
  - {name: 512 subbands, format: {subbands: 512}, loader: "greedy:most=4", snr_db: [16, 18],
     errors: 500}
checks:
  - {name: Spreading does as well as 32 subbands, kind: gap, curves: [Length 64, 32 subbands],
     rate: 1e-3, expected: 0, tolerance: 1}
  - {name: Loading each tone gains 2 dB, kind: gap, curves: [Length 64, 512 subbands], rate: 1e-3,
     expected: 2, tolerance: 0.7,
     not_reproduced: "It gains about 1 dB, with our stand-in for the path powers."}
