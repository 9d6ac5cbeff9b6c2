# The thesis's Eb/N0 is 6.4 dB above ours. It shows two single channels, which cannot be rebuilt, so
# these are drawn with their correlation. Codewords and sweeps are those of cafs-coded-half.yml.
version: 1
title: Codes of memory 1 and 2 with a turbo RNN and correlated antennas
source: Yacoub (2008), figures 4.16 and 4.17
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4,
           extra_codes: ['conv:2,3+interleaved', 'conv:7,5+interleaved']}
  channel: {model: rayleigh, taps: 4, tx_correlation: 0.7, rx_correlation: 0.7}
  snr_definition: ebn0
  detector: "rnn:iterations=3"
  iterations: 10
  packet_size: 639
  snr_db: [0, 6]
  errors: 300
  max_frames: 300
curves:
  - {name: Memory 1, code: "conv:2,3+interleaved"}
  - {name: Memory 2, code: "conv:7,5+interleaved"}
checks:
  - {name: Memory 1 leads at low Eb/N0, kind: order, curves: [Memory 1, Memory 2], at: 0}
  - {name: Memory 2 leads at high Eb/N0, kind: order, curves: [Memory 2, Memory 1], at: 6,
     not_reproduced: Its fewer lost packets have many more wrong bits.}
  - {name: It loses fewer packets there, kind: order, metric: fer, curves: [Memory 2, Memory 1],
     at: 6}
