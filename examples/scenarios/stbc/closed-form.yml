# An orthogonal code combines a branch for each pair of antennas that carries a symbol. A code that
# leaves antennas silent, or repeats its symbols, gives each branch more energy: 4/3 or 2 times.
version: 1
title: Orthogonal codes in Rayleigh fading, uncoded
source: Closed form for maximum-ratio combining
settings:
  level: tones
  channel: iid
  rx_antennas: 1
  code: none
  packet_size: 68
  snr_definition: user
  snr_db: 0..12 step 4
  errors: 8000
  max_frames: 1e6
curves:
  - {name: Alamouti, format: alamouti, snr_db: 0..20 step 4}
  - {name: Alamouti across tones, format: {scheme: sfbc, antennas: 2}, channel: rayleigh,
     packet_size: 8, errors: 20000}
  - {name: LTE's four ports, format: {scheme: sfbc-fstd, antennas: 4}, channel: rayleigh,
     packet_size: 8, errors: 20000}
  - {name: Rate 3/4 on 3, format: {scheme: orthogonal, antennas: 3}}
  - {name: Rate 3/4 on 4, format: {scheme: orthogonal, antennas: 4}}
  - {name: Rate 1/2 on 3, format: {scheme: tarokh, antennas: 3}}
  - {name: Rate 1/2 on 4, format: {scheme: tarokh, antennas: 4}}
  - {name: 16-QAM from 4 to 2, format: {scheme: orthogonal, antennas: 4}, rx_antennas: 2,
     modulation: qam16}
checks:
  - {name: Alamouti, kind: closed-form, curve: Alamouti, form: rayleigh,
     branches: 2, tolerance: 0.2}
  - {name: Alamouti across tones, kind: closed-form, curve: Alamouti across tones, form: rayleigh,
     branches: 2, tolerance: 0.2}
  - {name: LTE's four ports, kind: closed-form, curve: LTE's four ports, form: rayleigh,
     branches: 2, gain_db: 3.01, tolerance: 0.2}
  - {name: Rate 3/4 on 3, kind: closed-form, curve: Rate 3/4 on 3, form: rayleigh,
     branches: 3, gain_db: 1.25, tolerance: 0.2}
  - {name: Rate 3/4 on 4, kind: closed-form, curve: Rate 3/4 on 4, form: rayleigh,
     branches: 4, gain_db: 1.25, tolerance: 0.2}
  - {name: Rate 1/2 on 3, kind: closed-form, curve: Rate 1/2 on 3, form: rayleigh,
     branches: 3, gain_db: 3.01, tolerance: 0.2}
  - {name: Rate 1/2 on 4, kind: closed-form, curve: Rate 1/2 on 4, form: rayleigh,
     branches: 4, gain_db: 3.01, tolerance: 0.2}
  - {name: 16-QAM from 4 to 2, kind: closed-form, curve: 16-QAM from 4 to 2, form: rayleigh,
     branches: 8, gain_db: 1.25, tolerance: 0.2}
