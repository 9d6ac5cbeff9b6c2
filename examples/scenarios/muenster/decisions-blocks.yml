# A block's first symbol is a data symbol that the tracker is told, and its second is training. The
# first four symbols are told too. The design's SNR is that of the noise and the ICI together.
version: 1
title: One or two training symbols in a row at equal overhead, uncoded 16-QAM at F_D = 0.05
source: Münster (2002), section 2.3.4.2
settings:
  format: {fft_size: 512, cyclic_prefix: 64, training_prefix: 64, training_repeats: 1,
           data_tones: [-256..255], pilot_tones: [], header: false, crc: false}
  level: perfect-sync
  snr_definition: user
  backoff_db: 30
  modulation: qam16
  code: none
  packet_size: 65000
  reference: ideal
  errors: 1000
  channel: {model: watm, doppler: 0.04444}
curves:
  - {name: 1 in 8 at 10 dB, snr_db: 10, max_frames: 20,
     format: {training_interval: 7}, reference_symbols: 0..3,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=9.9,profile=flat,restart=off"}
  - {name: 2 in 16 at 10 dB, snr_db: 10, max_frames: 20,
     format: {training_interval: 15}, reference_symbols: [0..3, 14..300 step 16],
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=9.9,profile=flat,restart=off"}
  - {name: 1 in 8 at 20 dB, snr_db: 20, max_frames: 150,
     format: {training_interval: 7}, reference_symbols: 0..3,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=18.8,profile=flat,restart=off"}
  - {name: 2 in 16 at 20 dB, snr_db: 20, max_frames: 150,
     format: {training_interval: 15}, reference_symbols: [0..3, 14..300 step 16],
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=18.8,profile=flat,restart=off"}
  - {name: 1 in 8 at 25 dB, snr_db: 25, max_frames: 250,
     format: {training_interval: 7}, reference_symbols: 0..3,
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=21.9,profile=flat,restart=off"}
  - {name: 2 in 16 at 25 dB, snr_db: 25, max_frames: 250,
     format: {training_interval: 15}, reference_symbols: [0..3, 14..300 step 16],
     tracker: "decisions:taps=12,order=4,doppler=0.04444,snr_db=21.9,profile=flat,restart=off"}
checks:
  - {name: Frequent training wins at 10 dB, kind: order, at: 10,
     curves: [1 in 8 at 10 dB, 2 in 16 at 10 dB]}
  - {name: Two in a row win at 20 dB, kind: order, at: 20,
     curves: [2 in 16 at 20 dB, 1 in 8 at 20 dB],
     not_reproduced: Frequent training is still slightly ahead}
  - {name: Two in a row win at 25 dB, kind: order, at: 25,
     curves: [2 in 16 at 25 dB, 1 in 8 at 25 dB]}
