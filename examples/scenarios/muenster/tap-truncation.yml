# The MSE is the noise times 12 / 512, or 16.3 dB below it. The bounds are 0.2 dB about that.
# Substitute profile: the path powers are fitted to the stated delay spread.
version: 1
title: Keeping 12 of 512 taps, alone and with Li's shared training
source: Muenster (2002), section 2.3.1.4 and equation (3.70)
metric: mse
settings:
  level: perfect-sync
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: []}
  channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [0.658, 0.239, 0.103]}
  estimator: taps:keep=12,select=first,timing=0
  code: none
  packet_size: 10
  backoff_db: 30
  snr_definition: user
  snr_db: [20]
  errors: 1000
curves:
  - {name: One user, format: {training_repeats: 1}, rx_antennas: 8}
  # Each antenna has half the power, and the symbol has two periods.
  - {name: Two antennas, format: {antennas: 2, shared_training: true}, rx_antennas: 4}
  - {name: Four antennas, format: {antennas: 4, shared_training: true, training_repeats: 4}}
checks:
  - {name: One user, kind: value, curve: One user, at: 20, min: 2.238e-4, max: 2.454e-4}
  - {name: Two antennas, kind: value, curve: Two antennas, at: 20, min: 2.238e-4, max: 2.454e-4}
  - {name: Four antennas, kind: value, curve: Four antennas, at: 20, min: 2.238e-4, max: 2.454e-4}
