version: 1
title: Bit errors after ICI equalisers at a Doppler of 0.1
source: Ancora (2010), section 3.1.6
settings:
  level: perfect-channel
  format: {fft_size: 128, cyclic_prefix: 8, data_tones: [-64..63], pilot_tones: [], preamble: false}
  channel: {model: rayleigh, taps: 4, doppler: 0.1}
  code: none
  packet_bytes: 124
  backoff_db: 30
  snr_db: 30
  errors: 1500
  max_frames: 1500
curves:
  - {name: One tap}
  - {name: MMSE, equaliser: mmse, max_frames: 500}
  - {name: P-ZF 1, equaliser: "p-zf:iterations=1"}
  - {name: P-ZF 3, equaliser: p-zf}
  - {name: PIC 1, equaliser: "pic:iterations=1"}
  - {name: PIC 3, equaliser: "pic:iterations=3"}
  - {name: S-P-BEM 1, equaliser: "s-p-bem:iterations=1,length=5"}
  - {name: S-P-BEM 3, equaliser: "s-p-bem:iterations=3,length=5"}
  - {name: NS-P-BEM 1, equaliser: "ns-p-bem:iterations=1,length=5"}
  - {name: NS-P-BEM 3, equaliser: "ns-p-bem:iterations=3,length=5"}
  - {name: P-CG 1, equaliser: "p-cg:iterations=1,length=5"}
  - {name: P-CG 3, equaliser: "p-cg:iterations=3,length=5"}
checks:
  - {name: S-P-BEM far outperforms P-ZF, kind: ratio, curves: [P-ZF 3, S-P-BEM 3], at: 30, min: 3}
