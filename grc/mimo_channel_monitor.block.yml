# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_channel_monitor
label: Channel Monitor
category: '[MIMO]/Monitors'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: rx_antennas
  label: Antennas Shown
  dtype: int
  default: '2'
- id: interval_s
  label: Interval (s)
  dtype: real
  default: '0.1'
  hide: part

inputs:
- id: reports
  domain: message

outputs:
- label: link
  domain: stream
  dtype: float
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).used_count }
  multiplicity: ${ rx_antennas * __import__('gnuradio.mimo').mimo.load_format(format).total_antennas }

asserts:
- ${ 1 <= rx_antennas <= 16 }
- ${ 0 <= interval_s <= 3600 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel_monitor(${format}, ${rx_antennas}, interval_s=${interval_s})

documentation: |-
  Goes between the Receiver's reports port and a QT GUI Vector Sink whose Vector Size is the format's used_count. An output is one link's gain in dB on each used tone: first every transmit antenna to receive antenna 0, then to antenna 1, and so on. Antennas Shown may be fewer than the Receiver has; the sink takes 10 inputs.

  There is at most one update in each Interval, from the newest frame, so a display never falls behind. Give the sink a shorter Update Period.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
