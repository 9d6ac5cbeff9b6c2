# The thesis's Eb/N0 counts the array gain and the prefix, so with 4 taps it is 6.4 dB above ours.
version: 1
title: Spreadings and equalisers, uncoded
source: Yacoub (2008), section 3.5
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: none
  packet_size: 128
  errors: 200
  max_frames: 3000
curves:
  - {name: OFDM BLE, detector: mmse-ble, errors: 1500, snr_db: [6, 12]}
  - {name: CDM BLE, detector: mmse-ble, format: {spreading: cdm}, errors: 1500, snr_db: [6, 12]}
  - {name: CAFS BLE, detector: mmse-ble, format: {spreading: cafs, spreading_length: 8},
     errors: 1500, snr_db: [6, 12]}
  - {name: OFDM BDFE, detector: bdfe, errors: 1500, snr_db: [6]}
  - {name: CDM BDFE, detector: bdfe, format: {spreading: cdm}, snr_db: [6]}
  - {name: CAFS BDFE, detector: bdfe, format: {spreading: cafs, spreading_length: 8}, snr_db: [6]}
  - {name: OFDM RNN, detector: rnn, errors: 1500, snr_db: [6]}
  - {name: CDM RNN, detector: rnn, format: {spreading: cdm}, snr_db: [6]}
  - {name: CAFS RNN, detector: rnn, format: {spreading: cafs, spreading_length: 8}, snr_db: [6]}
  - {name: OFDM SCE, detector: sce, errors: 1500, snr_db: [6]}
  - {name: CDM SCE, detector: sce, format: {spreading: cdm}, snr_db: [6]}
  - {name: CAFS SCE, detector: sce, format: {spreading: cafs, spreading_length: 8}, snr_db: [6]}
  - {name: OFDM RNN L2, detector: rnn, channel: {taps: 2}, snr_db: [14], errors: 800,
     max_frames: 10000}
  - {name: CAFS RNN L2, detector: rnn, format: {spreading: cafs, spreading_length: 8},
     channel: {taps: 2}, snr_db: [14], errors: 800, max_frames: 10000}
checks:
  - {name: CAFS beats CDM beats OFDM with the BLE, kind: order, curves: [CAFS BLE, CDM BLE, OFDM
     BLE], at: 12}
  - {name: CAFS beats CDM beats OFDM with the BDFE, kind: order, curves: [CAFS BDFE, CDM BDFE, OFDM
     BDFE], at: 6}
  - {name: CAFS beats CDM beats OFDM with the RNN, kind: order, curves: [CAFS RNN, CDM RNN, OFDM
     RNN], at: 6}
  - {name: CAFS beats CDM beats OFDM with the SCE, kind: order, curves: [CAFS SCE, CDM SCE, OFDM
     SCE], at: 6}
  - {name: The RNN beats BDFE and BLE, kind: order, curves: [CAFS RNN, CAFS BDFE, CAFS BLE], at: 6}
  - {name: The SCE beats BDFE and BLE, kind: order, curves: [CAFS SCE, CAFS BDFE, CAFS BLE], at: 6}
  - {name: CAFS lowers the RNN's floor tenfold, kind: ratio, curves: [OFDM RNN L2, CAFS RNN L2],
     at: 14, min: 10}
