# F_D is 0.007. Early curves score symbols 20 to 39, and the others 256 to 511.
version: 1
title: RLS prediction with four coefficients
source: Münster (2002), section 3.5.1.3
metric: mse
settings:
  level: prediction
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false}
  modulation: bpsk
  code: none
  packet_size: 32768
  channel: {model: watm, doppler: 0.006222}
  snr_db: [40]
  errors: 200
  max_frames: 200
curves:
  - {name: Forgetting 0.8, tracker: "rls:forgetting=0.8"}
  - {name: Forgetting 0.95, tracker: "rls:forgetting=0.95"}
  - {name: Ensemble 0.8, tracker: "rls:forgetting=0.8,average=ensemble"}
  - {name: Ensemble 0.95, tracker: "rls:forgetting=0.95,average=ensemble"}
  - {name: Early 0.8, tracker: "rls:forgetting=0.8", packet_size: 2560}
  - {name: Early 0.95, tracker: "rls:forgetting=0.95", packet_size: 2560}
checks:
  - {name: A short memory adapts faster, kind: order, curves: [Early 0.8, Early 0.95], at: 40}
  - {name: A long memory settles lower, kind: order, curves: [Forgetting 0.95, Forgetting 0.8], at: 40}
  - {name: Ensemble averaging settles higher, kind: order, curves: [Forgetting 0.95, Ensemble 0.95],
     at: 40}
  - {name: Forgetting moves the error by over 1 dB, kind: ratio,
     curves: [Forgetting 0.8, Forgetting 0.95], at: 40, min: 1.26}
  - {name: With ensemble averaging it does not, kind: ratio, curves: [Ensemble 0.8, Ensemble 0.95],
     at: 40, min: 0.794, max: 1.26}
