# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_constellation_monitor
label: Constellation Monitor
category: '[MIMO]/Monitors'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: points
  label: Points
  dtype: int
  default: '1024'
  hide: part
- id: interval_s
  label: Interval (s)
  dtype: real
  default: '0.1'
  hide: part

inputs:
- id: symbols
  domain: message

outputs:
- label: sym
  domain: stream
  dtype: complex
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).users * __import__('gnuradio.mimo').mimo.load_format(format).streams }

asserts:
- ${ 1 <= points <= 4096 }
- ${ 0 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.constellation_monitor(${format}, points=${points}, interval_s=${interval_s})

documentation: |-
  Goes between the Receiver's symbols port and a QT GUI Constellation Sink with the same Number of Points. Each stream of each user has an output.

  There is at most one update in each Interval, from the newest frame, so a display never falls behind. Give the sink a shorter Update Period.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
