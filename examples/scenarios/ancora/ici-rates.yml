# The SNRs are those at which MMSE carries about 2, 4 and 6 bits a tone. As in the thesis, the
# SINR is that of the two bases, and the band takes in the whole matrix.
version: 1
title: Information after ICI equalisers at a Doppler of 0.256
source: Ancora (2010), section 3.2.5
metric: information
settings:
  level: perfect-channel
  format: {fft_size: 128, cyclic_prefix: 8, data_tones: [-64..63], pilot_tones: [], preamble: false}
  channel: {model: rayleigh, taps: 4, doppler: 0.256}
  code: none
  packet_size: 20
  backoff_db: 30
  errors: 1500
  max_frames: 1500
curves:
  - {name: MMSE, equaliser: mmse, snr_db: [6.5, 14, 20.8]}
  - {name: P-IT-ZF 1, equaliser: "p-it-zf:iterations=1,band=64", snr_db: 6.5}
  - {name: P-IT-ZF 2, equaliser: "p-it-zf:iterations=2,band=64", snr_db: 14}
  - {name: P-IT-ZF 3, equaliser: "p-it-zf:iterations=3,band=64", snr_db: 20.8}
  - {name: ID-P-IT 1, equaliser: "id-p-it:iterations=1,band=64", snr_db: 6.5}
  - {name: ID-P-IT 2, equaliser: "id-p-it:iterations=2,band=64", snr_db: 14}
  - {name: ID-P-IT 3, equaliser: "id-p-it:iterations=3,band=64", snr_db: 20.8}
  - {name: Fixed 1, equaliser: "fixed:iterations=1,band=64", snr_db: 6.5}
  - {name: Fixed 2, equaliser: "fixed:iterations=2,band=64", snr_db: 14}
  - {name: Fixed 3, equaliser: "fixed:iterations=3,band=64", snr_db: 20.8}
checks:
  - {name: MMSE carries 2 bits, kind: value, curve: MMSE, at: 6.5, expected: 2, tolerance: 0.25}
  - {name: P-IT-ZF matches it in 1, kind: difference, curves: [MMSE, P-IT-ZF 1], at: 6.5, max: 0.5}
  - {name: ID-P-IT matches it in 1, kind: difference, curves: [MMSE, ID-P-IT 1], at: 6.5, max: 0.5}
  - {name: MMSE carries 4 bits, kind: value, curve: MMSE, at: 14, expected: 4, tolerance: 0.25}
  - {name: P-IT-ZF matches it in 2, kind: difference, curves: [MMSE, P-IT-ZF 2], at: 14, max: 0.5}
  - {name: ID-P-IT matches it in 2, kind: difference, curves: [MMSE, ID-P-IT 2], at: 14, max: 0.5}
  - {name: MMSE carries 6 bits, kind: value, curve: MMSE, at: 20.8, expected: 6, tolerance: 0.25}
  - {name: P-IT-ZF matches it in 3, kind: difference, curves: [MMSE, P-IT-ZF 3], at: 20.8, max: 0.5}
  - {name: ID-P-IT matches it in 3, kind: difference, curves: [MMSE, ID-P-IT 3], at: 20.8, max: 0.5}
  - {name: ID-P-IT is closest to MMSE, kind: order, curves: [MMSE, ID-P-IT 3, P-IT-ZF 3, Fixed 3],
     at: 20.8}
