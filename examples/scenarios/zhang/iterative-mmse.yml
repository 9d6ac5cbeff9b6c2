# 2500 Hz is 0.04 subcarrier spacings. The curves "per tone" leave the ICI in.
version: 1
title: Two Alamouti users at a Doppler of 2500 Hz
source: Zhang (2008), figures 5.4 and 5.5
metric: fer
settings:
  level: perfect-channel
  format: {fft_size: 16, cyclic_prefix: 4, data_tones: [-8..7], pilot_tones: [], preamble: false,
           header: false, crc: false, users: 2, antennas: 2, scheme: alamouti, cyclic_delay: 0}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3, doppler: 0.04}
  modulation: bpsk
  code: none
  packet_size: 125
  backoff_db: 30
  snr_definition: ebn0
  snr_db: [9, 12, 15]
  errors: 200
  max_frames: 300
curves:
  - {name: LMMSE, equaliser: lmmse}
  - {name: SDF 3, equaliser: sdf}
  - {name: SIE 3, equaliser: "sie:memory=1"}
  - {name: Per tone, detector: "iterative-mmse:memory=1", snr_db: [9, 12, 15, 20], max_frames: 600}
  - {name: Per tone at 10 kHz, detector: "iterative-mmse:memory=1", snr_db: [15, 20],
     channel: {doppler: 0.16}}
  - {name: SIE 3 at 10 kHz, equaliser: "sie:memory=1,bases=3", snr_db: 12, channel: {doppler: 0.16}}
checks:
  - {name: Three iterations beat LMMSE and SIE beats SDF, kind: order,
     curves: [SIE 3, SDF 3, LMMSE], at: 12}
  - {name: So they do on each tone alone, kind: order, curves: [Per tone, LMMSE], at: 12}
  - {name: Higher Doppler is worse where the ICI is left in, kind: order,
     curves: [Per tone, Per tone at 10 kHz], at: 20}
  - {name: Higher Doppler is worse where it is equalised, kind: order,
     curves: [SIE 3, SIE 3 at 10 kHz], at: 12,
     not_reproduced: "A variation that is known and equalised is time diversity."}
