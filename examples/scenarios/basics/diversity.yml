# Zero forcing of L users on P antennas has the diversity P - L + 1, and Alamouti's code has 2 P.
version: 1
title: Diversity of uncoded QPSK in Rayleigh fading
source: Closed form for maximum-ratio combining
settings:
  level: tones
  channel: iid
  code: none
  packet_size: 20
  detector: zf
  snr_definition: user
  errors: 10000
  max_frames: 1e6
curves:
  - {name: One antenna, snr_db: 0..30 step 5}
  - {name: 2 users on 3 antennas, format: uplink-2, rx_antennas: 3, snr_db: 0..20 step 5}
  - {name: 4 users on 6 antennas, format: uplink-4, rx_antennas: 6, snr_db: 0..12 step 3}
  - {name: Alamouti on 2 antennas, format: alamouti, rx_antennas: 2, snr_db: 0..12 step 3}
checks:
  - {name: Diversity 1, kind: closed-form, curve: One antenna, form: rayleigh, tolerance: 0.2}
  - {name: Diversity 2, kind: closed-form, curve: 2 users on 3 antennas, form: rayleigh,
     branches: 2, tolerance: 0.2}
  - {name: Diversity 3, kind: closed-form, curve: 4 users on 6 antennas, form: rayleigh,
     branches: 3, tolerance: 0.2}
  - {name: Diversity 4, kind: closed-form, curve: Alamouti on 2 antennas, form: rayleigh,
     branches: 4, tolerance: 0.2}
