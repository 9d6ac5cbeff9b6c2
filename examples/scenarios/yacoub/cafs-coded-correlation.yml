# The thesis's Eb/N0 is 6.4 dB above ours. A codeword fills 40 symbols. The thesis's equalisers keep
# their state between passes; ours start afresh, so each pass has three sweeps.
version: 1
title: Turbo equalisation at rate 3/4 with correlated antennas
source: Yacoub (2008), figure 3.37
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4, extra_codes: ['conv75:3/4+interleaved']}
  channel: {model: rayleigh, taps: 4, rx_correlation: 0.3, tx_correlation: 0.3}
  snr_definition: ebn0
  code: conv75:3/4+interleaved
  packet_size: 959
  detector: "rnn:iterations=3"
  iterations: 10
  snr_db: [0]
  errors: 200
  max_frames: 600
curves:
  - {name: OFDM RNN, snr_db: [1, 5]}
  - {name: CAFS RNN, snr_db: [1, 5], format: {spreading: cafs, spreading_length: 8}}
  - {name: OFDM SCE, detector: "sce:iterations=3", iterations: 5}
  - {name: CDM SCE, detector: "sce:iterations=3", iterations: 5, format: {spreading: cdm}}
  - {name: CAFS SCE, detector: "sce:iterations=3", iterations: 5,
     format: {spreading: cafs, spreading_length: 8}}
checks:
  - {name: With the RNN OFDM leads at high Eb/N0, kind: order, curves: [OFDM RNN, CAFS RNN], at: 5,
     not_reproduced: CAFS has no errors in 600 frames.}
  - {name: With the SCE CAFS beats OFDM, kind: order, curves: [CAFS SCE, OFDM SCE], at: 0}
  - {name: With the SCE CAFS beats CDM, kind: order, curves: [CAFS SCE, CDM SCE], at: 0,
     not_reproduced: 600 frames do not tell them apart.}
