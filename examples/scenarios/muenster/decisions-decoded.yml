# Our code spans the frame, so a decoded reference is a second pass over it. The thesis decodes
# each symbol by itself, before it predicts the next.
version: 1
title: Sliced and decoded references with a turbo code at F_D = 0.05
source: Münster (2002), section 2.3.5.4
metric: fer
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, training_interval: 31}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  code: turbo75:1/2
  packet_size: 4000
  reference: ideal
  reference_symbols: 0..3
  errors: 1000
  max_frames: 800
  channel: {model: watm, doppler: 0.04444}
curves:
  - {name: BPSK sliced, modulation: bpsk, snr_db: 5, iterations: 1,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=5,profile=flat,restart=off"}
  - {name: BPSK decoded, modulation: bpsk, snr_db: 5, iterations: 2,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=5,profile=flat,restart=off"}
  - {name: QPSK sliced, modulation: qpsk, snr_db: 10, iterations: 1,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=9.9,profile=flat,restart=off"}
  - {name: QPSK decoded, modulation: qpsk, snr_db: 10, iterations: 2,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=9.9,profile=flat,restart=off"}
  - {name: 16-QAM sliced, modulation: qam16, snr_db: 20, iterations: 1,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=18.8,profile=flat,restart=off"}
  - {name: 16-QAM decoded, modulation: qam16, snr_db: 20, iterations: 2,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=18.8,profile=flat,restart=off"}
checks:
  - {name: Decoding helps QPSK, kind: order, curves: [QPSK decoded, QPSK sliced], at: 10}
  - {name: It does not help BPSK, kind: ratio, curves: [BPSK sliced, BPSK decoded], at: 5, max: 1.2,
     not_reproduced: A second pass over the frame helps BPSK as much as QPSK}
  - {name: It destabilises 16-QAM, kind: order, curves: [16-QAM sliced, 16-QAM decoded], at: 20,
     not_reproduced: "We slice source and parity bits, where the thesis encodes the source again"}
