# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_lte_receiver
label: LTE Receiver
category: '[MIMO]/LTE'
flags: [python]

parameters:
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: '1'
- id: max_offset_hz
  label: Largest Offset (Hz)
  dtype: real
  default: 150e3
  hide: part
- id: estimator
  label: Estimator
  dtype: enum
  default: smoothed
  options: [smoothed, ls, linear, ifft, regularised, downsampled, mmse, mismatched, exponential,
    simplified, gauss-seidel, taps]
  option_labels: [Smoothed, Least squares, Linear interpolation, IFFT interpolation,
    Regularised LS, Down-sampled LS, MMSE, Mismatched MMSE, Exponential MMSE, Simplified MMSE,
    Gauss-Seidel MMSE, Tap selection]
- id: estimator_settings
  label: Estimator Settings
  dtype: string
  default: ''
  hide: ${ 'none' if estimator_settings else 'part' }
- id: detector
  label: Detector
  dtype: string
  default: mmse
  options: [mmse, zf, mf, ml]
  option_labels: [MMSE, Zero forcing, Matched filter, Maximum likelihood]
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

outputs:
- id: frames
  domain: message
  optional: true
- id: cells
  domain: message
  optional: true
- id: sounding
  domain: message
  optional: true

asserts:
- ${ 1.92e6 <= samp_rate <= 250e6 }
- ${ 1 <= rx_antennas <= 16 }
- ${ 0 <= max_offset_hz <= 300e3 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.lte_receiver(${samp_rate}, ${rx_antennas}, max_offset_hz=${max_offset_hz},
        estimator='${estimator}:' + ${estimator_settings}, detector=${detector})

documentation: |-
  Finds the LTE cells on a carrier, follows each, and decodes its MIB. The carrier must be within Largest Offset of the centre, and the rate 1.92 MS/s or more.

  frames has a dictionary for each cell and 10 ms: identity, frame number, MIB, start, offset, clock error, power and SNR. cells has a vector of dictionaries, the strongest cell first, when a cell is new, twice a second and at the end. sounding has each frame's channel across the band, which is measured only if the port is connected. An LTE Monitor shows the last two.

  A jump of rx_time, as after an overflow, starts a new search.

file_format: 1
