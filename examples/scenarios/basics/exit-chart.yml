# Independent fading on every tone makes all frames alike, as an EXIT chart assumes.
version: 1
title: EXIT chart of four streams of 16-QAM
sweep: prior_information
metric: extrinsic_information
settings:
  level: tones
  format: {antennas: 4, fft_size: 2048, header: false, crc: false}
  channel: iid
  modulation: qam16
  code: conv:7,5
  packet_size: 1540
  snr_db: 10
  prior_information: 0..1 step 0.05
  errors: 20
curves:
  - {name: MMSE, transfer: detector, detector: mmse}
  - {name: MMSE-PIC, transfer: detector, detector: mmse-pic}
  - {name: EP, transfer: detector, detector: ep}
  - {name: Decoder, transfer: decoder}
  - {name: MMSE-PIC receiver, transfer: trajectory, detector: mmse-pic, iterations: 6}
checks:
  - {name: The area under the decoder's curve is one less the rate, kind: area, curve: Decoder,
     expected: 0.5, tolerance: 0.02}
  - {name: Priors help, kind: order, curves: [MMSE-PIC, MMSE], at: 0.5}
  - {name: The tunnel is open, kind: fixed-point, curves: [MMSE-PIC, Decoder], min: 0.9}
  - {name: The receiver gets through it, kind: value, curve: MMSE-PIC receiver, at: 6,
     metric: prior_information, min: 0.9}
