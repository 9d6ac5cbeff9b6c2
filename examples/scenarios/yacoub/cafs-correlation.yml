# The thesis's Eb/N0 counts the array gain and the prefix, so with 4 taps it is 6.4 dB above ours. A
# curve's name has the exponential correlation at both ends, or a constant one of 0.8.
version: 1
title: Spreading with correlated antennas
source: Yacoub (2008), figures 3.6 and 3.18 to 3.21
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: none
  packet_size: 128
  snr_db: [7.6]
  errors: 150
  max_frames: 3000
curves:
  - {name: OFDM RNN 0.2, detector: rnn, channel: {rx_correlation: 0.2, tx_correlation: 0.2}}
  - {name: CAFS RNN 0.2, detector: rnn, format: {spreading: cafs, spreading_length: 8},
     channel: {rx_correlation: 0.2, tx_correlation: 0.2}}
  - {name: OFDM RNN 0.6, detector: rnn, channel: {rx_correlation: 0.6, tx_correlation: 0.6}}
  - {name: CAFS RNN 0.6, detector: rnn, format: {spreading: cafs, spreading_length: 8},
     channel: {rx_correlation: 0.6, tx_correlation: 0.6}}
  - {name: OFDM SCE 0.5, detector: sce, channel: {rx_correlation: 0.5, tx_correlation: 0.5}}
  - {name: CAFS SCE 0.5, detector: sce, format: {spreading: cafs, spreading_length: 8},
     channel: {rx_correlation: 0.5, tx_correlation: 0.5}}
  - {name: OFDM SCE 0.8, detector: sce, channel: {rx_correlation: 0.8, tx_correlation: 0.8}}
  - {name: CAFS SCE 0.8, detector: sce, format: {spreading: cafs, spreading_length: 8},
     channel: {rx_correlation: 0.8, tx_correlation: 0.8}}
  - {name: CAFS BDFE constant, detector: bdfe, format: {spreading: cafs, spreading_length: 8},
     channel: {rx_correlation: [1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8,
     1], tx_correlation: [1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8, 1]},
     snr_db: [20]}
  - {name: CAFS SCE constant, detector: sce, format: {spreading: cafs, spreading_length: 8},
     channel: {rx_correlation: [1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8,
     1], tx_correlation: [1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8, 1, 0.8, 0.8, 0.8, 0.8, 1]},
     snr_db: [20]}
checks:
  - {name: With the RNN CAFS leads at 0.2, kind: order, curves: [CAFS RNN 0.2, OFDM RNN 0.2],
     at: 7.6}
  - {name: With the RNN OFDM leads at 0.6, kind: order, curves: [OFDM RNN 0.6, CAFS RNN 0.6],
     at: 7.6}
  - {name: With the SCE CAFS leads at 0.5, kind: order, curves: [CAFS SCE 0.5, OFDM SCE 0.5],
     at: 7.6}
  - {name: With the SCE OFDM leads at 0.8, kind: order, curves: [OFDM SCE 0.8, CAFS SCE 0.8],
     at: 7.6}
  - {name: The BDFE beats the SCE at a constant 0.8, kind: order, curves: [CAFS BDFE constant, CAFS
     SCE constant], at: 20}
