# The bounds are 0.3 dB to each side of the closed forms' signal-to-interference ratios.
version: 1
title: Inter-carrier interference from an offset and from Doppler
source: Ancora (2010), equations 1.21 to 1.24
metric: interference
sweep: channel.doppler
settings:
  level: perfect-channel
  format: {fft_size: 128, cyclic_prefix: 8, data_tones: [-64..63], pilot_tones: [], preamble: false}
  code: none
  packet_size: 4000
  backoff_db: 30
  snr_db: 200
  errors: 200
curves:
  # One path with one shift is a frequency offset that nobody corrects.
  - name: Offset
    channel: {model: rician, k_factor_db: 100, direct_shift: 1, doppler: [0.05, 0.1, 0.256]}
  - name: Jakes
    channel: {model: rayleigh, taps: 4, doppler: [0.05, 0.1, 0.256]}
checks:
  - {name: Offset at 0.05 gives 20.83 dB, kind: value, curve: Offset, at: 0.05,
     min: 0.007709, max: 0.008851}
  - {name: Offset at 0.1 gives 14.74 dB, kind: value, curve: Offset, at: 0.1,
     min: 0.03133, max: 0.03597}
  - {name: Offset at 0.256 gives 6.08 dB, kind: value, curve: Offset, at: 0.256,
     min: 0.2301, max: 0.2642}
  - {name: Jakes at 0.05 gives 23.85 dB, kind: value, curve: Jakes, at: 0.05,
     min: 0.003846, max: 0.004416}
  - {name: Jakes at 0.1 gives 17.81 dB, kind: value, curve: Jakes, at: 0.1,
     min: 0.01545, max: 0.01774}
  - {name: Jakes at 0.256 gives 9.49 dB, kind: value, curve: Jakes, at: 0.256,
     min: 0.105, max: 0.1205}
  - {name: An offset of 0.05 is worse than equal Doppler, source: "Ancora (2010), section 1.2.3",
     kind: order, curves: [Jakes, Offset], at: 0.05}
  - {name: An offset of 0.1 is worse than equal Doppler, source: "Ancora (2010), section 1.2.3",
     kind: order, curves: [Jakes, Offset], at: 0.1}
  - {name: An offset of 0.256 is worse than equal Doppler, source: "Ancora (2010), section 1.2.3",
     kind: order, curves: [Jakes, Offset], at: 0.256}
