version: 1
title: What spread-6 bears of offsets and motion, with the weakest user at 15 dB
metric: fer
# Frequencies are in 64ths of the sample rate. The names are for 10 MS/s.
settings:
  format: spread-6
  channel: {model: rayleigh, taps: 7, tap_spacing: 2}
  gain_db: [0, -2, -4, -6, -8, -10]
  snr_db: 29
  errors: 1000
  max_frames: 80
curves:
  - {name: All 70 kHz and 90 ppm off, cfo: [0.448], clock_ppm: [90]}
  - {name: Within 15 kHz, cfo: [0, 0.096, -0.096, 0.03, -0.06, 0.06]}
  - {name: Within 30 kHz, cfo: [0, 0.192, -0.192, 0.06, -0.12, 0.12]}
  - {name: Within 20 ppm, clock_ppm: [0, 20, -20, 7, -12, 12]}
  - {name: Doppler 100 Hz, channel: {model: rayleigh, taps: 7, tap_spacing: 2, doppler: 0.00064}}
  - {name: Doppler 300 Hz, channel: {model: rayleigh, taps: 7, tap_spacing: 2, doppler: 0.00192}}
  - {name: Linewidth 10 Hz,
     channel: {model: rayleigh, taps: 7, tap_spacing: 2, phase_noise: 0.000064}}
  - {name: Linewidth 100 Hz,
     channel: {model: rayleigh, taps: 7, tap_spacing: 2, phase_noise: 0.00064}}
  - {name: Linewidth 300 Hz,
     channel: {model: rayleigh, taps: 7, tap_spacing: 2, phase_noise: 0.00192}}
  - {name: One antenna, rx_antennas: 1}
checks:
  - {name: Common offsets, kind: value, curve: All 70 kHz and 90 ppm off, at: 29, max: 0.05}
  - {name: Users' own offsets, kind: value, curve: Within 15 kHz, at: 29, max: 0.05}
  - {name: Users' own clocks, kind: value, curve: Within 20 ppm, at: 29, max: 0.05}
  - {name: Slow fading, kind: value, curve: Doppler 100 Hz, at: 29, max: 0.05}
  - {name: Phase noise, kind: value, curve: Linewidth 100 Hz, at: 29, max: 0.05}
