# One codeword of 1024 bits for each user and OFDM symbol. The thesis does not state its
# interleavers, puncturing, termination or component decoder, so tolerances are wide.
version: 1
title: Turbo-coded detectors compared, 4×4
source: Münster (2002), figure 4.26
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [],
           header: false, crc: false, users: 4}
  rx_antennas: 4
  modulation: qpsk
  snr_definition: user
  code: turbo75:1/2
  packet_size: 63
  decoder_iterations: 4
  early_stop: false  # The thesis decodes every user in both stages of PIC.
  # Indoor WATM. The powers are a stand-in: exponential, with the stated RMS delay of 16.9 ns.
  channel: {model: rayleigh, path_delays: [0, 6, 11], path_powers: [0.658, 0.239, 0.103]}
  snr_db: 0..14
  errors: 400
  max_frames: 50000
  floor: 1e-4
curves:
  - {name: ML, detector: ml}
  - {name: M-SIC, detector: "m-sic:m=2"}
  - {name: SIC, detector: "sic:soft=weighted"}
  - {name: PIC (a), detector: "pic:decisions=decoder", iterations: 2, decoder_iterations: 2,
     feedback: posterior}
  - {name: PIC (b), detector: "pic:decisions=decoder", iterations: 2, decoder_iterations: 2,
     feedback: reencoded}
  - {name: MMSE, detector: mmse}
checks:
  - {name: The order of merit, kind: order, rate: 1e-4,
     curves: [ML, M-SIC, SIC, PIC (a), PIC (b), MMSE],
     not_reproduced: "PIC (a) is ahead of SIC here, and M-SIC is level with ML. The rest holds."}
  - {name: ML beats SIC and MMSE, kind: order, rate: 1e-4, curves: [ML, SIC, MMSE]}
  - {name: M-SIC beats SIC, kind: order, rate: 1e-4, curves: [M-SIC, SIC]}
  - {name: The order of the PICs, kind: order, rate: 1e-4, curves: [PIC (a), PIC (b), MMSE]}
  - {name: SIC behind ML, kind: gap, curves: [SIC, ML], rate: 1e-4, expected: 0.8, tolerance: 0.5}
  - {name: MMSE behind PIC (b), kind: gap, curves: [MMSE, PIC (b)], rate: 1e-4,
     expected: 4.3, tolerance: 0.5,
     not_reproduced: "The gap is at the lower bound, so the interval is not wholly within it."}
  - {name: M-SIC behind ML, kind: gap, curves: [M-SIC, ML], rate: 1e-4,
     expected: 0.6, tolerance: 0.5,
     not_reproduced: "The two are level here. The thesis defines no soft output for M-SIC, so ours
       is another."}
  - {name: PIC (a) behind SIC, kind: gap, curves: [PIC (a), SIC], rate: 1e-4,
     expected: 1, tolerance: 0.5,
     not_reproduced: "PIC (a) is ahead here. That depends on the path powers, of which we have
       only a stand-in: see turbo-profiles.yml."}
  - {name: PIC (b) behind SIC, kind: gap, curves: [PIC (b), SIC], rate: 1e-4,
     expected: 2.8, tolerance: 0.5,
     not_reproduced: "It starts from coded MMSE, which is some 3 dB better here."}
  - {name: PIC (b) behind PIC (a), kind: gap, curves: [PIC (b), PIC (a)], rate: 1e-4,
     expected: 1.8, tolerance: 0.5,
     not_reproduced: "The gap is smaller here. The thesis does not state its component decoder,
       which gives (a) its parity bits."}
