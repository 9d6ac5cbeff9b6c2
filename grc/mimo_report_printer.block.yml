# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_report_printer
label: Report Printer
category: '[MIMO]/Monitors'
flags: [python]

parameters:
- id: interval_s
  label: Interval (s)
  dtype: real
  default: '1'
  hide: part

inputs:
- id: reports
  domain: message

asserts:
- ${ 0 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.report_printer(interval_s=${interval_s})

documentation: |-
  Takes the Receiver's reports port, and prints each user's good packets, their bytes, the failed frames and the latest SNR: once in each Interval while frames arrive, and when the flowgraph ends.

file_format: 1
