version: 1
title: Walsh-Hadamard spreading of 2 users on 2 antennas
source: Münster (2002), figure 4.34
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 2}
  channel: watm
  snr_definition: user
  code: none
  packet_size: 128
  snr_db: 6..27 step 3
  errors: 500
  max_frames: 60000
curves:
  - {name: Spread MMSE, format: {spreading: walsh, spreading_length: 16}}
  - {name: Spread PIC, detector: pic, format: {spreading: walsh, spreading_length: 16}}
  - {name: SIC, detector: sic}
  - {name: M-SIC, detector: "m-sic:m=2"}
checks:
  - {name: PIC gains 2.5 dB, kind: gap, curves: [Spread MMSE, Spread PIC], rate: 1e-4,
     expected: 2.5, tolerance: 0.7}
  - {name: At high SNR spreading beats M-SIC and SIC, kind: order, at: 27,
     curves: [Spread PIC, Spread MMSE, M-SIC, SIC]}
