# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_quality_monitor
label: Quality Monitor
category: '[MIMO]/Monitors'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: measure
  label: Measure
  dtype: enum
  default: sinr_db
  options: [sinr_db, snr_db, evm_db]
  option_labels: [SINR by stream, SNR by user, EVM by user]
- id: interval_s
  label: Interval (s)
  dtype: real
  default: '0.1'
  hide: part

inputs:
- id: reports
  domain: message

outputs:
- label: dB
  domain: stream
  dtype: float
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).users * (__import__('gnuradio.mimo').mimo.load_format(format).streams if measure == 'sinr_db' else 1) }

asserts:
- ${ 0 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.quality_monitor(${format}, measure='${measure}', interval_s=${interval_s})

documentation: |-
  Goes between the Receiver's reports port and a QT GUI Number Sink. SINR is measured after detection, and SNR at the antennas. All are in dB.

  There is at most one update in each Interval, from the newest frame, so a display never falls behind. Give the sink a shorter Update Period.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
