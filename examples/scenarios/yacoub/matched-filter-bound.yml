# Alamouti's code on 16 antennas combines 32 branches.
version: 1
title: 32 Rayleigh branches against AWGN
source: Yacoub (2008), figure 3.1
settings:
  level: tones
  format: {fft_size: 256, data_tones: [-128..127], pilot_tones: [], header: false, crc: false}
  rx_antennas: 16
  modulation: bpsk
  code: none
  snr_definition: ebn0
  packet_size: 256
  errors: 800
  max_frames: 40000
curves:
  - {name: AWGN, snr_db: [-6, -4, -3.3]}
  - {name: 32 branches, format: {antennas: 2, scheme: alamouti}, channel: iid, snr_db: [-6, -3.5,
     -2.8]}
checks:
  - {name: 0.5 dB behind AWGN, kind: gap, curves: [32 branches, AWGN], rate: 1e-4, expected: 0.5,
     tolerance: 0.15}
