# A curve's name has Münster's F_D, which is doppler × 9/8. The design's SNR is that of the ICI.
# The thesis's stream has no beginning, so its predictor always has a past. Here the tracker is told
# each frame's first four symbols, except in the curves with a cold start.
version: 1
title: Error floors of decision-directed tracking with uncoded 16-QAM
source: Münster (2002), section 2.3.4.2
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, training_interval: 31}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  modulation: qam16
  code: none
  packet_size: 65000
  snr_db: [40]
  errors: 1000
  max_frames: 200
  channel: {model: watm, doppler: 0.04444}
  tracker: decisions:taps=12,order=4,doppler=0.04444,snr_db=24.9,profile=flat,restart=off
curves:
  - {name: Ideal at 0.1, reference: ideal, channel: {doppler: 0.08889},
     tracker: "decisions:taps=12,order=4,doppler=0.08889,snr_db=18.9,profile=flat,restart=off"}
  - {name: Ideal at 0.05, reference: ideal}
  - {name: Sliced at 0.05, reference: ideal, reference_symbols: 0..3, max_frames: 600}
  - {name: Cold start}
  - {name: Cold start with restarts,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=24.9,profile=flat"}
checks:
  - {name: Floor of 3e-2 within a factor of 1.5, kind: value, curve: Ideal at 0.1, at: 40,
     min: 0.02, max: 0.045}
  - {name: Correct decisions reach the floor of 8e-3, kind: value, curve: Ideal at 0.05, at: 40,
     min: 0.00533, max: 0.012}
  - {name: Sliced decisions reach the floor of 8e-3, kind: value, curve: Sliced at 0.05, at: 40,
     min: 0.00533, max: 0.012}
  - {name: Restarts help, kind: order, curves: [Cold start with restarts, Cold start], at: 40}
