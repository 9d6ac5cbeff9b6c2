# Packets are whole bytes, so each holds two codewords of 540 bits. A published codeword error
# rate p of 3.6e-2, 1.8e-3 or 4.8e-5 is therefore a frame error rate of 1 - (1 - p)^2.
# The decoders differ, and ours is about 0.25 dB better, so the bounds are one-sided.
version: 1
title: The (648, 540) LDPC code of 802.11n, 10 iterations
source: AFF3CT's reference curves, layered normalised min-sum
metric: fer
settings:
  level: tones
  format: {crc: false}
  modulation: qpsk
  code: ldpc648:5/6
  packet_size: 135
  decoder_iterations: 10
  snr_definition: ebn0
  snr_db: [3..4.75 step 0.25, 5.1]
  errors: 200
  max_frames: 600000
curves:
  - name: LDPC
checks:
  - {name: Codeword errors of 3.6e-2, kind: crossing, curve: LDPC, rate: 7.07e-2,
     expected: 4.0, max: 4.2}
  - {name: Codeword errors of 1.8e-3, kind: crossing, curve: LDPC, rate: 3.6e-3,
     expected: 4.5, max: 4.7}
  - {name: Codeword errors of 4.8e-5, kind: crossing, curve: LDPC, rate: 9.6e-5,
     expected: 5.0, max: 5.2}
