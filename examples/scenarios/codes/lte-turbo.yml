# One block of 6144 bits in each packet.
version: 1
title: The LTE turbo code, K = 6144, 6 iterations
source: AFF3CT's reference curves
metric: fer
settings:
  level: tones
  format: {crc: false}
  modulation: qpsk
  code: turbo:1/3
  packet_size: 768
  decoder_iterations: 6
  snr_definition: ebn0
  snr_db: 0.3..1 step 0.1
  errors: 100
  max_frames: 50000
  floor: 2e-4
curves:
  - name: Turbo
checks:
  - {name: FER 3.8e-2, kind: crossing, curve: Turbo, rate: 3.8e-2, expected: 0.6, tolerance: 0.2}
  - {name: FER 3.7e-4, kind: crossing, curve: Turbo, rate: 3.7e-4, expected: 0.8, tolerance: 0.2}
