# Four receive antennas and MMSE detection. 1152 bits count the thesis's signalling.
version: 1
title: Subband loading in an uplink
source: Münster (2002), figure 4.29
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false,
           subbands: 32, users: 4}
  rx_antennas: 4
  snr_definition: user
  modulation: qpsk
  code: none
  packet_size: 128
  channel: watm
  errors: 300
  max_frames: 10000
  floor: 1e-5
curves:
  - {name: 4 users, snr_db: [10..40 step 10, 45], max_frames: 40000}
  - {name: 4 loaded, loader: "greedy:most=4", snr_db: 8..28 step 4}
  - {name: 4 with signalling, loader: "greedy:most=4,bits=2.25", packet_size: 144,
     snr_db: 8..28 step 4}
  - {name: 2 users, format: {users: 2}, snr_db: 4..16 step 2, floor: 1e-4}
  - {name: 2 loaded, format: {users: 2}, loader: "greedy:most=4", snr_db: 4..16 step 2, floor: 1e-4}
checks:
  - {name: About 16 dB at BER 1e-5, kind: gap, curves: [4 users, 4 with signalling], rate: 1e-5,
     expected: 16, tolerance: 3}
  - {name: Signalling costs up to 2 dB, kind: gap, curves: [4 with signalling, 4 loaded],
     rate: 1e-4, min: 0, max: 2}
  - {name: Loading pays mainly at full load, kind: gap, curves: [4 users, 4 loaded],
     minus: [2 users, 2 loaded], rate: 1e-4, min: 5}
