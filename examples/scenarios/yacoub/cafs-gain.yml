# The thesis's Eb/N0 counts the array gain and the prefix, so with 4 taps it is 6.4 dB above ours.
version: 1
title: MC-CAFS against plain OFDM, uncoded
source: Yacoub (2008), figures 3.4 and 3.5
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: none
  packet_size: 128
  errors: 200
  max_frames: 40000
  floor: 7e-4
curves:
  - {name: OFDM BLE L2, detector: mmse-ble, snr_db: 8..22 step 2, errors: 1500, channel: {taps: 2}}
  - {name: CAFS BLE L2, detector: mmse-ble, snr_db: 8..12, format: {spreading: cafs,
     spreading_length: 8}, channel: {taps: 2}}
  - {name: OFDM BDFE L2, detector: bdfe, snr_db: 8..22 step 2, errors: 1500, channel: {taps: 2}}
  - {name: CAFS BDFE L2, detector: bdfe, snr_db: 6..10, format: {spreading: cafs,
     spreading_length: 8}, channel: {taps: 2}}
  - {name: OFDM RNN L2, detector: rnn, snr_db: [8, 14, 22], errors: 1500, channel: {taps: 2}}
  - {name: CAFS RNN L2, detector: rnn, snr_db: 0..12 step 2, format: {spreading: cafs,
     spreading_length: 8}, channel: {taps: 2}}
  - {name: OFDM SCE L2, detector: sce, snr_db: 8..22 step 2, errors: 1500, channel: {taps: 2}}
  - {name: CAFS SCE L2, detector: sce, snr_db: 1..5, format: {spreading: cafs, spreading_length: 8},
     channel: {taps: 2}}
  - {name: OFDM BLE L4, detector: mmse-ble, snr_db: 8..22 step 2, errors: 1500}
  - {name: CAFS BLE L4, detector: mmse-ble, snr_db: 8..12, format: {spreading: cafs,
     spreading_length: 8}}
  - {name: OFDM BDFE L4, detector: bdfe, snr_db: 8..22 step 2, errors: 1500}
  - {name: CAFS BDFE L4, detector: bdfe, snr_db: 6..10, format: {spreading: cafs,
     spreading_length: 8}}
  - {name: OFDM RNN L4, detector: rnn, snr_db: [8, 14, 22], errors: 1500}
  - {name: CAFS RNN L4, detector: rnn, snr_db: 0..12 step 2, format: {spreading: cafs,
     spreading_length: 8}}
  - {name: OFDM SCE L4, detector: sce, snr_db: 8..22 step 2, errors: 1500}
  - {name: CAFS SCE L4, detector: sce, snr_db: 1..5, format: {spreading: cafs, spreading_length: 8}}
checks:
  - {name: BLE gains 8 dB with 2 taps, kind: gap, curves: [OFDM BLE L2, CAFS BLE L2], rate: 1e-3,
     min: 7.5}
  - {name: BDFE gains 8 dB with 2 taps, kind: gap, curves: [OFDM BDFE L2, CAFS BDFE L2], rate: 1e-3,
     min: 7.5}
  - {name: RNN gains 8 dB with 2 taps, kind: gap, curves: [OFDM RNN L2, CAFS RNN L2], rate: 1e-3,
     min: 7.5}
  - {name: SCE gains 8 dB with 2 taps, kind: gap, curves: [OFDM SCE L2, CAFS SCE L2], rate: 1e-3,
     min: 7.5}
  - {name: BLE gains 8 dB with 4 taps, kind: gap, curves: [OFDM BLE L4, CAFS BLE L4], rate: 1e-3,
     min: 7.5}
  - {name: BDFE gains 8 dB with 4 taps, kind: gap, curves: [OFDM BDFE L4, CAFS BDFE L4], rate: 1e-3,
     min: 7.5}
  - {name: RNN gains 8 dB with 4 taps, kind: gap, curves: [OFDM RNN L4, CAFS RNN L4], rate: 1e-3,
     min: 7.5}
  - {name: SCE gains 8 dB with 4 taps, kind: gap, curves: [OFDM SCE L4, CAFS SCE L4], rate: 1e-3,
     min: 7.5}
