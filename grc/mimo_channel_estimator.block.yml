# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_channel_estimator
label: Channel Estimator
category: '[MIMO]/Receive Stages'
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
  label: ICI Equaliser
  dtype: enum
  default: auto
  options: [auto, none, pic, p-it-zf, id-p-it, fixed, p-zf, s-p-bem, ns-p-bem, p-cg, mmse, zf,
    lmmse, sie, sdf]
  hide: ${ 'part' if equaliser in ('auto', 'none') else 'none' }
- id: equaliser_settings
  label: Equaliser Settings
  dtype: string
  default: ''
  hide: ${ 'none' if equaliser_settings else 'all' if equaliser in ('auto', 'none') else 'part' }

inputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).used_count }
  multiplicity: ${ rx_antennas }

outputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).data_count }
  multiplicity: ${ rx_antennas }

asserts:
- ${ 1 <= rx_antennas <= 16 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel_estimator(mimo.load_format(${format}),
        ${rx_antennas},
        estimator=('${estimator}:whiten=${whiten},' + ${estimator_settings}).rstrip(','),
        tracker='${tracker}:' + ${tracker_settings},
        equaliser='${equaliser}:' + ${equaliser_settings})

documentation: |-
  Estimates the channel and the noise from the training, follows phase and sample clock through the pilots, and passes on the payload's data tones. The Detector, the STBC Decoder or your own block comes next.

  A mimo_frame tag on each frame's first item holds what the next stage needs. docs/blocks.md lists its fields.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
