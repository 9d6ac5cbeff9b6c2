# Every modulation against its closed form, on tones and through the OFDM modem.
version: 1
title: Uncoded modulations in white noise
source: Closed form for Gray-mapped QAM
settings:
  level: tones
  code: none
  snr_definition: ebn0
  errors: 3000
  max_frames: 100000
curves:
  - {name: BPSK, modulation: bpsk, snr_db: 0..9}
  - {name: QPSK waveform, modulation: qpsk, level: perfect-channel, snr_db: 0..8 step 2}
  - {name: 16-QAM, modulation: qam16, snr_db: 3..13 step 2}
  - {name: 64-QAM, modulation: qam64, snr_db: 7..17 step 2}
  - {name: 256-QAM, modulation: qam256, snr_db: 12..22 step 2}
checks:
  - {name: BPSK, kind: closed-form, curve: BPSK, form: awgn, tolerance: 0.1}
  - {name: QPSK waveform, kind: closed-form, curve: QPSK waveform, form: awgn, tolerance: 0.1}
  - {name: 16-QAM, kind: closed-form, curve: 16-QAM, form: awgn, tolerance: 0.1}
  - {name: 64-QAM, kind: closed-form, curve: 64-QAM, form: awgn, tolerance: 0.1}
  - {name: 256-QAM, kind: closed-form, curve: 256-QAM, form: awgn, tolerance: 0.1}
