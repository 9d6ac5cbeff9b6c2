version: 1
title: PIC tracking of four users from sliced QPSK
source: Münster (2002), figures 3.15 and 3.18
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false, users: 4,
           training_interval: 60}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  code: none
  packet_size: 15360
  channel: {model: watm, doppler: 0.00622, within_symbol: false}
  detector: m-sic
  snr_db: [5, 10]
  errors: 1000
  max_frames: 30
curves:
  - {name: PIC and MMSE, detector: mmse,
     tracker: "pic:detector=mmse,taps=12,order=4,doppler=0.00622,spectrum=jakes,profile=flat"}
  - {name: PIC and M-SIC,
     tracker: "pic:taps=12,order=4,doppler=0.00622,spectrum=jakes,profile=flat"}
  - {name: RLS-PIC and M-SIC, tracker: "rls-pic:taps=12"}
  - {name: Known channel and M-SIC, level: perfect-channel}
checks:
  - {name: M-SIC beats MMSE, kind: order, curves: [PIC and M-SIC, PIC and MMSE], at: 5}
  - {name: RLS-PIC is within 1 dB of perfect knowledge, kind: gap, rate: 1e-3, max: 1,
     curves: [RLS-PIC and M-SIC, Known channel and M-SIC]}
