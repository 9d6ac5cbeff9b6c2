# The thesis's Eb/N0 counts the array gain and the prefix, so with 4 taps it is 6.4 dB above ours. A
# curve's name has the spreading length B, and the number of taps L unless it is 4.
version: 1
title: Spreading length and taps
source: Yacoub (2008), sections 3.5 and 3.6
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: none
  packet_size: 128
  detector: sce
  snr_db: [5]
  errors: 300
  max_frames: 6000
curves:
  - {name: SCE B2, format: {spreading: cafs, spreading_length: 2}}
  - {name: SCE B4, format: {spreading: cafs, spreading_length: 4}}
  - {name: SCE B8, format: {spreading: cafs, spreading_length: 8}}
  - {name: SCE B2 L2, format: {spreading: cafs, spreading_length: 2}, channel: {taps: 2}}
  - {name: SCE B4 L2, format: {spreading: cafs, spreading_length: 4}, channel: {taps: 2}}
  - {name: SCE B8 L2, format: {spreading: cafs, spreading_length: 8}, channel: {taps: 2}}
  - {name: SCE B8 L6, format: {spreading: cafs, spreading_length: 8}, channel: {taps: 6}}
  - {name: SCE B8 unequal, format: {spreading: cafs, spreading_length: 8},
     channel: {model: rayleigh, path_delays: [0, 1, 2, 3, 4, 5], path_powers: [0.48, 0.42, 0.053,
     0.027, 0.015, 0.005]}}
checks:
  - {name: Four taps do best with B = 8, kind: order, curves: [SCE B8, SCE B4, SCE B2], at: 5}
  - {name: Two taps do better with B = 4 than 2, kind: order, curves: [SCE B4 L2, SCE B2 L2], at: 5}
  - {name: Two taps do best with B = 4, kind: order, curves: [SCE B4 L2, SCE B8 L2], at: 5,
     not_reproduced: "B = 8 is better still: it has the same diversity and weaker interferers"}
  - {name: Six equal taps beat unequal ones and those beat two, kind: order, curves: [SCE B8 L6, SCE
     B8 unequal, SCE B8 L2], at: 5}
