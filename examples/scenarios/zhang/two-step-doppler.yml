# Tones are 7812.5 Hz apart, so 50 Hz is a Doppler of 0.0064 and 200 Hz one of 0.0256.
version: 1
title: Two-step PIC with codes across time and across tones
source: Zhang (2008), figures 4.5 and 4.6
metric: fer
settings:
  level: perfect-channel
  format: {fft_size: 128, cyclic_prefix: 22, data_tones: [-64..63], pilot_tones: [],
           header: false, crc: false, users: 2, antennas: 2, scheme: alamouti}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3}
  snr_definition: ebn0
  code: none
  packet_size: 64
  detector: two-step
  snr_db: [15, 20]
  errors: 500
  max_frames: 25000
curves:
  - {name: STBC 50 Hz, channel: {doppler: 0.0064}}
  - {name: SFBC 50 Hz, channel: {doppler: 0.0064}, format: {scheme: sfbc}}
  - {name: STBC 200 Hz, channel: {doppler: 0.0256}, snr_db: [15, 20, 25, 35]}
  - {name: SFBC 200 Hz, channel: {doppler: 0.0256}, format: {scheme: sfbc},
     snr_db: [15, 20, 25, 35]}
checks:
  - {name: SFBC beats STBC at 200 Hz, kind: order, curves: [SFBC 200 Hz, STBC 200 Hz], at: 25}
  - {name: SFBC beats STBC at 50 Hz, kind: order, curves: [SFBC 50 Hz, STBC 50 Hz], at: 20,
     not_reproduced: "They are level, probably because this receiver knows each slot's channel,
       where the thesis takes it as steady over a codeword."}
  - {name: It gains more at 200 Hz, kind: gap, curves: [STBC 200 Hz, SFBC 200 Hz],
     minus: [STBC 50 Hz, SFBC 50 Hz], rate: 1e-2, min: 0}
  - {name: Doppler hurts, kind: order, curves: [STBC 50 Hz, STBC 200 Hz], at: 20}
  - {name: STBC has a floor, kind: slope, curve: STBC 200 Hz, between: [25, 35], max: 0.5}
  - {name: SFBC has a floor, kind: slope, curve: SFBC 200 Hz, between: [25, 35], max: 0.5}
