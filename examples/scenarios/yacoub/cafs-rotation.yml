# Two antennas at each end, where the thesis finds the largest gain. Its Eb/N0 is 3.4 dB above ours.
version: 1
title: Rotated MC-CAFS
source: Yacoub (2008), figures 3.29 and 3.35
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 2}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: none
  packet_size: 128
  snr_db: [9]
  errors: 600
  max_frames: 20000
curves:
  - {name: SCE, detector: sce, format: {spreading: cafs, spreading_length: 8}}
  - {name: SCE I, detector: sce, format: {spreading: cafs, spreading_length: 8,
     spreading_rotation: 1}}
  - {name: SCE II, detector: sce, format: {spreading: cafs, spreading_length: 8,
     spreading_rotation: 2}}
  - {name: RNN, detector: rnn, format: {spreading: cafs, spreading_length: 8}}
  - {name: RNN II, detector: rnn, format: {spreading: cafs, spreading_length: 8,
     spreading_rotation: 2}}
  - {name: BLE, detector: mmse-ble, format: {spreading: cafs, spreading_length: 8}, errors: 3000}
  - {name: BLE II, detector: mmse-ble, format: {spreading: cafs, spreading_length: 8,
     spreading_rotation: 2}, errors: 3000}
checks:
  - {name: Rotation helps the SCE, kind: order, curves: [SCE II, SCE], at: 9}
  - {name: Rotation helps the RNN, kind: order, curves: [RNN II, RNN], at: 9}
  - {name: Both types do alike, kind: ratio, curves: [SCE I, SCE II], at: 9, min: 0.5, max: 2}
  - {name: Rotation leaves the BLE as it is, kind: ratio, curves: [BLE, BLE II], at: 9, expected: 1,
     tolerance: 0.1}
