# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_cyclic_prefix_sync
label: Cyclic-Prefix Sync
category: '[MIMO]/Synchronization'
flags: [python]

parameters:
- id: fft_size
  label: FFT Size
  dtype: int
  default: '64'
- id: cyclic_prefix
  label: Cyclic Prefix
  dtype: int_vector
  default: '16'
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: '1'
  hide: part
- id: average
  label: Average (symbols)
  dtype: int
  default: '256'
- id: remove_dc
  label: Remove DC
  dtype: bool
  default: 'True'
  hide: part
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ fft_size }
  multiplicity: ${ rx_antennas }
  optional: true
- domain: message
  id: estimate
  optional: true

asserts:
- ${ 16 <= fft_size <= 8192 }
- ${ 1 <= len(cyclic_prefix) <= 64 }
- ${ 1 <= min(cyclic_prefix) and 2 * max(cyclic_prefix) <= fft_size }
- ${ 1 <= rx_antennas <= 16 }
- ${ 1 <= average <= 65536 }
- ${ samp_rate >= 1 }

templates:
  imports: from gnuradio import mimo
  make: mimo.cyclic_prefix_sync(${fft_size}, ${cyclic_prefix}, ${rx_antennas}, average=${average}, remove_dc=${remove_dc}, samp_rate=${samp_rate})
  callbacks:
  - set_average(${average})

documentation: |-
  Finds the symbol timing and the fractional frequency offset of continuous OFDM from its cyclic prefix alone, over all antennas together, and follows clock drift.

  Cyclic Prefix: one length, or a pattern that repeats. LTE at 1.92 MS/s has FFT size 128 and [10, 9, 9, 9, 9, 9, 9].
  Average: the time constant of the estimates. More symbols reach a lower SNR; fewer follow changes sooner.

  Each output item is one symbol without prefix and offset, ready for an FFT. An offset of whole subcarriers remains. Tags: symbol_start (input sample index), cfo (subcarrier spacings), locked and pattern_start.

  The estimate port sends a dictionary with symbol_start, cfo, cfo_hz, clock_ppm, correlation and locked.

file_format: 1
