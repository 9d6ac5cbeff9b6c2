# The thesis's Eb/N0 is 6.4 dB above ours. A codeword fills 40 symbols. The thesis's equalisers keep
# their state between passes; ours start afresh, so each pass has three sweeps.
version: 1
title: Turbo equalisation at rate 3/4
source: Yacoub (2008), figure 3.36
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4, extra_codes: ['conv75:3/4+interleaved']}
  channel: {model: rayleigh, taps: 4}
  snr_definition: ebn0
  code: conv75:3/4+interleaved
  packet_size: 959
  detector: "rnn:iterations=3"
  iterations: 10
  errors: 300
  max_frames: 500
curves:
  - {name: OFDM RNN, snr_db: [-1, 0, 1, 2], errors: 1000, max_frames: 1500}
  - {name: CDM RNN, snr_db: [0], format: {spreading: cdm}}
  - {name: CAFS RNN, snr_db: [-1, 0], format: {spreading: cafs, spreading_length: 8}}
  - {name: OFDM SCE, snr_db: [0], detector: "sce:iterations=3", iterations: 5}
  - {name: CDM SCE, snr_db: [0], detector: "sce:iterations=3", iterations: 5,
     format: {spreading: cdm}}
  - {name: CAFS SCE, snr_db: [-1, 0], detector: "sce:iterations=3", iterations: 5,
     format: {spreading: cafs, spreading_length: 8}}
checks:
  - {name: CAFS gains 3 dB, kind: gap, curves: [OFDM RNN, CAFS RNN], rate: 1e-3,
     expected: 3, tolerance: 0.7, not_reproduced: It gains 1.6 dB and ideal cancellation 1.3.}
  - {name: CAFS beats CDM beats OFDM with the RNN, kind: order, at: 0,
     curves: [CAFS RNN, CDM RNN, OFDM RNN]}
  - {name: CAFS beats CDM beats OFDM with the SCE, kind: order, at: 0,
     curves: [CAFS SCE, CDM SCE, OFDM SCE]}
  - {name: RNN and SCE do alike, kind: gap, curves: [CAFS RNN, CAFS SCE], rate: 1e-3, expected: 0,
     tolerance: 0.5}
