# The bounds are 0.3 dB to each side of the closed forms' signal-to-interference ratios.
version: 1
title: Interference from paths beyond the cyclic prefix
source: Ancora (2010), equations 1.26 to 1.29
metric: interference
sweep: channel.taps
settings:
  level: perfect-channel
  format: {fft_size: 2048, cyclic_prefix: 144, data_tones: [-1024..1023], pilot_tones: [],
           preamble: false}
  channel: {model: rayleigh, taps: [200, 288, 512]}
  code: none
  packet_size: 4092
  backoff_db: 30
  snr_db: 200
  errors: 400
curves:
  - name: Uniform
checks:
  - {name: Uniform at 200 gives 21.25 dB, kind: value, curve: Uniform, at: 200,
     min: 0.006998, max: 0.008035}
  - {name: Uniform at 288 gives 14.52 dB, kind: value, curve: Uniform, at: 288,
     min: 0.03296, max: 0.03784}
  - {name: Uniform at 512 gives 8.61 dB, kind: value, curve: Uniform, at: 512,
     min: 0.1285, max: 0.1476}
