# The thesis's Eb/N0 counts the array gain, so twice the antennas gain 3 dB more here than there.
version: 1
title: MC-CAFS against MC-CDM, white noise and more antennas
source: Yacoub (2008), figures 3.4, 3.5 and 3.19
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: none
  packet_size: 64
  errors: 100
  max_frames: 20000
  floor: 7e-5
curves:
  - {name: AWGN, channel: awgn, snr_db: 1..4, errors: 1000, max_frames: 60000}
  - {name: CAFS BLE, detector: mmse-ble, snr_db: 10..20, errors: 1000, max_frames: 200000,
     format: {spreading: cafs, spreading_length: 8}}
  - {name: CDM BLE, detector: mmse-ble, snr_db: 10..20, errors: 1000, max_frames: 200000,
     format: {spreading: cdm}}
  - {name: CAFS SCE L2, detector: sce, snr_db: [6, 10], channel: {taps: 2},
     format: {spreading: cafs, spreading_length: 8}}
  - {name: CDM SCE L2, detector: sce, snr_db: [12, 16], channel: {taps: 2},
     format: {spreading: cdm}}
  - {name: CAFS BDFE, detector: bdfe, snr_db: [10, 11], errors: 1000, max_frames: 80000,
     format: {spreading: cafs, spreading_length: 8}}
  - {name: 8 antennas, detector: bdfe, rx_antennas: 8, snr_db: 1..5,
     format: {spreading: cafs, spreading_length: 8}}
  - {name: 16 antennas, detector: bdfe, rx_antennas: 16, snr_db: -4..0,
     format: {spreading: cafs, spreading_length: 8}}
checks:
  - {name: CAFS gains 1 dB over CDM with the BLE, kind: gap, curves: [CDM BLE, CAFS BLE],
     rate: 1e-4, min: 1}
  - {name: It gains 5 dB with the SCE and 2 taps, kind: gap, curves: [CDM SCE L2, CAFS SCE L2],
     rate: 1e-4, min: 5,
     not_reproduced: "It gains about 4 dB, on flat curves whose intervals do not rule out 5."}
  - {name: The BLE is 8 dB behind AWGN, kind: gap, curves: [CAFS BLE, AWGN], rate: 1e-4, min: 8}
  - {name: So is the BDFE, kind: gap, curves: [CAFS BDFE, AWGN], rate: 1e-4, min: 8,
     not_reproduced: It is 7.8 dB behind.}
  - {name: 8 antennas gain 6 dB and the array gain, kind: gap, curves: [CAFS BDFE, 8 antennas],
     rate: 1e-4, expected: 9, tolerance: 1}
  - {name: 16 gain under 2 dB more and the array gain, kind: gap, curves: [8 antennas, 16 antennas],
     rate: 1e-4, max: 5}
