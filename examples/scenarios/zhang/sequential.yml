# 2500 Hz is 0.32 subcarrier spacings. LMMSE gets a wider band, to be nearer to the whole matrix.
version: 1
title: One Alamouti user at a Doppler of 2500 Hz
source: Zhang (2008), section 3.6.4
metric: fer
settings:
  level: perfect-channel
  format: {fft_size: 128, cyclic_prefix: 2, data_tones: [-64..63], pilot_tones: [], preamble: false,
           header: false, crc: false, antennas: 2, scheme: alamouti, cyclic_delay: 0}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3, doppler: 0.32}
  modulation: bpsk
  code: none
  packet_size: 32
  backoff_db: 30
  snr_definition: ebn0
  snr_db: [4, 7, 10]
  errors: 700
  max_frames: 3000
curves:
  - {name: One tap}
  - {name: LMMSE, equaliser: "lmmse:bases=4,band=3"}
  - {name: SDF 4, equaliser: "sdf:bases=4,iterations=4"}
  - {name: SIE 4, equaliser: "sie:bases=4,iterations=4,memory=1"}
  - {name: SDF 8, equaliser: "sdf:bases=4,iterations=8", snr_db: 7}
  - {name: SIE 8, equaliser: "sie:bases=4,iterations=8,memory=1", snr_db: 7}
  - {name: SIE 4 at 500 Hz, equaliser: "sie:bases=4,iterations=4,memory=1", snr_db: 10,
     channel: {doppler: 0.064}}
checks:
  - {name: SIE beats LMMSE, kind: order, curves: [SIE 4, LMMSE, One tap], at: 10}
  - {name: SDF beats LMMSE, kind: order, curves: [SDF 4, LMMSE], at: 10}
  - {name: SIE has settled by 4, kind: ratio, curves: [SIE 4, SIE 8], at: 7, min: 0.8, max: 1.25}
  - {name: SDF has settled by 4, kind: ratio, curves: [SDF 4, SDF 8], at: 7, min: 0.8, max: 1.25}
  - {name: SIE beats SDF, kind: order, curves: [SIE 4, SDF 4], at: 7,
     not_reproduced: "One user's first decisions are mostly right, so the two are level."}
  - {name: Higher Doppler is worse, kind: order, curves: [SIE 4 at 500 Hz, SIE 4], at: 10,
     not_reproduced: "A variation that is known and equalised is time diversity."}
