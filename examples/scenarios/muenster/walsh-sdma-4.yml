version: 1
title: Walsh-Hadamard spreading of 4 users on 4 antennas
source: Münster (2002), figure 4.34
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  channel: watm
  snr_definition: user
  code: none
  packet_size: 128
  snr_db: 6..27 step 3
  errors: 500
  max_frames: 60000
curves:
  - {name: Spread MMSE, format: {spreading: walsh, spreading_length: 16}}
  - {name: Spread PIC, detector: pic, snr_db: 6..21 step 3,
     format: {spreading: walsh, spreading_length: 16}}
  - {name: SIC, detector: sic}
  - {name: M-SIC, detector: "m-sic:m=2", snr_db: 6..15 step 3}
checks:
  - {name: M-SIC leads, kind: order, curves: [M-SIC, Spread PIC, Spread MMSE], rate: 1e-4}
  - {name: At high SNR spread PIC beats SIC, kind: order, curves: [Spread PIC, SIC], at: 21}
  - {name: So does spread MMSE, kind: order, curves: [Spread MMSE, SIC], at: 27}
