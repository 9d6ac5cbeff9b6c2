# M-SIC that branches in its first stage, on all 512 tones or on the worst few.
version: 1
title: Selective M-SIC, 4×4
source: Münster (2002), figure 4.16
metric: ser
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  rx_antennas: 4
  modulation: qpsk
  snr_definition: user
  code: none
  packet_size: 128
  # Indoor WATM. The powers are a stand-in: exponential, with the stated RMS delay of 16.9 ns.
  channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [0.658, 0.239, 0.103]}
  snr_db: 4..16 step 2
  errors: 1000
  max_frames: 30000
curves:
  - {name: SIC, detector: sic, snr_db: 4..20 step 2}
  - {name: 16 tones, detector: "m-sic:m=2,stages=1,tones=16"}
  - {name: 64 tones, detector: "m-sic:m=2,stages=1,tones=64"}
  - {name: All tones, detector: "m-sic:m=2,stages=1"}
checks:
  - {name: 64 tones nearly equal all, kind: gap, curves: [64 tones, All tones], rate: 1e-4,
     expected: 0, tolerance: 0.5}
  - {name: Branching helps, kind: order, curves: [64 tones, SIC], rate: 1e-4}
