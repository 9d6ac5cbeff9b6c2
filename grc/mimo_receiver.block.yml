# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_receiver
label: MIMO Receiver
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: '2'
- id: downlink_user
  label: Downlink User
  dtype: int
  default: '-1'
  hide: ${ 'none' if downlink_user != -1 else 'part' if __import__('gnuradio.mimo').mimo.load_format(format).users > 1 else 'all' }
- id: estimator
  label: Estimator
  dtype: enum
  default: smoothed
  options: [smoothed, ls, linear, ifft, regularised, downsampled, mmse, mismatched, exponential,
    simplified, gauss-seidel, taps, data-aided]
  option_labels: [Smoothed, Least squares, Linear interpolation, IFFT interpolation,
    Regularised LS, Down-sampled LS, MMSE, Mismatched MMSE, Exponential MMSE, Simplified MMSE,
    Gauss-Seidel MMSE, Tap selection, Data-aided]
- id: estimator_settings
  label: Estimator Settings
  dtype: string
  default: ''
  hide: ${ 'none' if estimator_settings else 'all' if estimator in ('smoothed', 'linear') else 'part' }
- id: whiten
  label: Whiten Noise
  dtype: enum
  default: auto
  options: [auto, 'off']
  option_labels: [Where it is coloured, Never]
  hide: part
- id: tracker
  label: Tracker
  dtype: enum
  default: auto
  options: [auto, hold, linear, 2d-mmse, wiener, robust, burg, nlms, rls, kalman, decisions,
    multiuser-ls, pic, rls-pic]
  hide: ${ 'part' if tracker == 'auto' else 'none' }
- id: tracker_settings
  label: Tracker Settings
  dtype: string
  default: ''
  hide: ${ 'none' if tracker_settings else 'all' if tracker in ('auto', 'hold') else 'part' }
- id: equaliser
  label: Equaliser
  dtype: enum
  default: auto
  options: [auto, none, pic, p-it-zf, id-p-it, fixed, p-zf, s-p-bem, ns-p-bem, p-cg, mmse, zf,
    lmmse, sie, sdf, s-dfe-own, s-dfe, linear, fir-linear, dfe, fir-dfe, np-dfe, ddfe, np-ddfe]
  hide: ${ 'part' if equaliser in ('auto', 'none') else 'none' }
- id: equaliser_settings
  label: Equaliser Settings
  dtype: string
  default: ''
  hide: ${ 'none' if equaliser_settings else 'all' if equaliser in ('auto', 'none') else 'part' }
- id: detector
  label: Detector
  dtype: enum
  default: mmse
  options: [mmse, zf, mvdr, mf, df, odf, pdf, lr-zf, lr-df, lr-pdf, sic, m-sic, pic, sie, sdf,
    iterative-mmse, mmse-pic,
    sic-lmmse, ssic-lmmse, hic-lmmse, two-step, ep, ml, k-best, mmse-ble, zf-ble, bdfe, rnn, sce]
  option_labels: [MMSE, Zero forcing, MVDR, Matched filter, Decision feedback, Ordered DF,
    Parallel DF, Lattice-reduced ZF, Lattice-reduced DF, Lattice-reduced PDF, SIC, M-SIC, PIC,
    Sequential soft (SIE), Sequential hard (SDF), Iterative MMSE, Soft MMSE-PIC,
    SIC-LMMSE, SSIC-LMMSE, HIC-LMMSE, Two-step PIC,
    Expectation propagation, Maximum likelihood, K-best, MMSE block linear, ZF block linear,
    Block decision feedback, Recurrent network (RNN), Soft Cholesky (SCE)]
- id: detector_settings
  label: Detector Settings
  dtype: string
  default: ''
  hide: ${ 'none' if detector_settings else 'all' if detector in ('mmse', 'zf', 'mvdr', 'mf', 'mmse-pic', 'sic-lmmse', 'hic-lmmse', 'mmse-ble', 'zf-ble') else 'part' }
- id: iterations
  label: Iterations
  dtype: int
  default: '1'
  hide: ${ 'none' if iterations != 1 else 'part' }
- id: feedback
  label: Feedback
  dtype: enum
  default: extrinsic
  options: [extrinsic, posterior, reencoded]
  option_labels: [Extrinsic LLRs, Posterior LLRs, Re-encoded decisions]
  hide: ${ 'part' if iterations > 1 else 'all' }
- id: decoder_iterations
  label: Decoder Iterations
  dtype: int
  default: '0'
  hide: part
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, qam16, qam64, qam256]
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
  hide: ${ 'all' if __import__('gnuradio.mimo').mimo.load_format(format).has_header else 'none' }
- id: code
  label: Code
  dtype: string
  default: none
  options: [none, 'conv:1/2', 'conv:2/3', 'conv:3/4', 'conv:5/6',
    'ldpc:1/2', 'ldpc:2/3', 'ldpc:3/4', 'ldpc:5/6',
    'ldpc648:1/2', 'ldpc648:2/3', 'ldpc648:3/4', 'ldpc648:5/6',
    'ldpc1296:1/2', 'ldpc1296:2/3', 'ldpc1296:3/4', 'ldpc1296:5/6',
    'ldpc1944:1/2', 'ldpc1944:2/3', 'ldpc1944:3/4', 'ldpc1944:5/6',
    'turbo:1/3', 'turbo:1/2', 'turbo:3/4', 'turbo75:1/2',
    'conv:7,5', 'conv:15,17', 'conv:23,35', 'conv:53,75', 'conv:133,171', 'conv:247,371',
    'conv:561,753', 'conv:7,7,5', 'conv:15,13,17', 'conv:133,171,165', 'conv:557,663,711',
    'conv75:3/4']
  hide: ${ 'all' if __import__('gnuradio.mimo').mimo.load_format(format).has_header else 'none' }
- id: symbols
  label: Payload Symbols
  dtype: int
  default: '1'
  hide: ${ 'all' if __import__('gnuradio.mimo').mimo.load_format(format).has_header else 'none' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
  hide: part

inputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

outputs:
- id: pdus
  domain: message
  optional: true
- id: reports
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true

asserts:
- ${ mimo.detector_works(format, rx_antennas, detector + ':' + detector_settings, iterations, estimator, tracker + ':' + tracker_settings, downlink_user, equaliser + ':' + equaliser_settings) }
- ${ mimo.load_format(format).has_header or symbols >= 1 }
- ${ mimo.load_format(format).has_header or code in mimo.load_format(format).codes }
- ${ samp_rate > 0 }
- ${ 0 <= decoder_iterations <= 100 }
- ${ 1 <= threads <= 64 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.receiver(mimo.load_format(${format}),
        ${rx_antennas},
        estimator=('${estimator}:whiten=${whiten},' + ${estimator_settings}).rstrip(','),
        tracker='${tracker}:' + ${tracker_settings}, detector='${detector}:' + ${detector_settings},
        modulation='${modulation}', code=${code}, symbols=(0 if mimo.load_format(${format}).has_header else ${symbols}),
        samp_rate=${samp_rate}, iterations=${iterations}, feedback='${feedback}',
        decoder_iterations=${decoder_iterations}, equaliser='${equaliser}:' + ${equaliser_settings},
        downlink_user=${downlink_user}, threads=${threads})
  callbacks:
  - set_samp_rate(${samp_rate})

documentation: |-
  Samples in, on one port per antenna; packets and reports out.

  pdus carries good packets, with a short report as metadata. reports carries one dictionary per frame and user: position, SNR, EVM, frequency offset, channel matrix and the stage that failed, if one did. Sample Rate only scales cfo_hz.

  symbols carries each frame's equalised symbols, for the message input of a constellation sink.

  Downlink User, unless it is -1, makes this the receiver of that one user of a MIMO Downlink Transmitter. One antenna is then enough.

  Modulation, Code and Payload Symbols appear only for a format whose frames have no header to say them.

  With Iterations above 1, detector and decoders take turns, and a user whose CRC holds is cancelled. A single user needs a detector that takes priors for that. Decoder Iterations limits an LDPC or turbo decoder; 0 leaves it to the code.

  Detector Settings are pairs such as k=32,clip=8. docs/detectors.md lists them, and says which detector to pick. The linear ones need an antenna for each stream of each user.

  Equaliser: those up to sdf are for OFDM, against inter-carrier interference, and the rest are for a spread format. auto is the first of either kind. A spread format takes no other Estimator, Tracker, Detector or Iterations than the defaults.

  With Threads above 1, so many threads decode frames at once. The messages and their order stay the same.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
