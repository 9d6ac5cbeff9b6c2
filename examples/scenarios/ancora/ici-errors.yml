# With one iteration, P-ZF is the one-tap equaliser and NS-P-BEM is S-P-BEM.
# The thesis ranks P-CG last, and names no SNR. Of the methods with a filter length it is last here
# too. Our p-cg has the thesis's preconditioner (3.34) but other step sizes, and our p-zf inverts
# the diagonal where the text takes the inverse's diagonal. Neither explains the difference. With
# dense matrices in NumPy, on a channel of exactly two bases, at 10 to 40 dB, with 3 or 5 taps and 1
# or 3 iterations, the thesis's step sizes give the same error rates within 2%, its P-ZF is worse
# than ours, and P-CG is ahead of both.
version: 1
title: Bit errors after ICI equalisers at a Doppler of 0.1
source: Ancora (2010), section 3.1.6
settings:
  level: perfect-channel
  format: {fft_size: 128, cyclic_prefix: 8, data_tones: [-64..63], pilot_tones: [], preamble: false}
  channel: {model: rayleigh, taps: 4, doppler: 0.1}
  code: none
  packet_size: 124
  backoff_db: 30
  snr_db: 30
  errors: 1200
  max_frames: 1200
curves:
  - {name: One tap}
  - {name: MMSE, equaliser: mmse, max_frames: 300}
  - {name: P-ZF 3, equaliser: p-zf}
  - {name: PIC 1, equaliser: "pic:iterations=1"}
  - {name: PIC 3, equaliser: "pic:iterations=3"}
  - {name: S-P-BEM 1, equaliser: "s-p-bem:iterations=1,length=5"}
  - {name: S-P-BEM 3, equaliser: "s-p-bem:iterations=3,length=5"}
  - {name: NS-P-BEM 3, equaliser: "ns-p-bem:length=5", max_frames: 800}
  - {name: P-CG 1, equaliser: "p-cg:iterations=1,length=5"}
  - {name: P-CG 3, equaliser: "p-cg:iterations=3,length=5"}
checks:
  - {name: S-P-BEM far outperforms P-ZF, kind: ratio, curves: [P-ZF 3, S-P-BEM 3], at: 30, min: 3}
  - {name: NS-P-BEM beats P-CG and the rest, kind: order,
     curves: [NS-P-BEM 3, P-CG 3, PIC 3, P-ZF 3], at: 30}
  - {name: S-P-BEM beats P-CG in 1, kind: order, curves: [S-P-BEM 1, P-CG 1], at: 30}
  - {name: S-P-BEM beats P-CG in 3, kind: order, curves: [S-P-BEM 3, P-CG 3], at: 30}
  - {name: PIC helps, kind: order, curves: [PIC 3, PIC 1, One tap], at: 30}
  - {name: P-CG is the worst of all, kind: order, curves: [P-ZF 3, P-CG 3], at: 30,
     not_reproduced: "P-ZF diverges in the fades, and PIC's wrong decisions leave a floor."}
  - {name: NS-P-BEM is the best iteration, kind: order, curves: [NS-P-BEM 3, S-P-BEM 3], at: 30}
