# The whole receiver, which is told nothing of the channel. At 40 dB the errors are the floor.
version: 1
title: Live ICI equalisers at a Doppler of 10% of the subcarrier spacing
settings:
  format: ../../formats/high-doppler.yml
  channel: {model: rayleigh, taps: 4, doppler: 0.1}
  code: none
  backoff_db: 20
  snr_db: [20, 40]
  errors: 60
  max_frames: 60
curves:
  - {name: One tap}
  - {name: Refined one tap, equaliser: "pic:bases=1"}
  - {name: PIC, equaliser: pic}
  - {name: P-IT-ZF, equaliser: p-it-zf}
checks:
  - {name: P-IT-ZF lowers the floor 3-fold, kind: ratio, curves: [One tap, P-IT-ZF], at: 40, min: 3}
  - {name: That is not from its better channel estimate, kind: ratio,
     curves: [Refined one tap, P-IT-ZF], at: 40, min: 3}
  - {name: PIC lowers it too, kind: order, curves: [PIC, One tap], at: 40}
