# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_ofdm_modulator
label: OFDM Modulator
category: '[MIMO]/Transmit Stages'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '12'
- id: window
  label: Window (samples)
  dtype: int
  default: '0'
  hide: part
- id: gap
  label: Gap (samples)
  dtype: int
  default: '0'
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).used_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).antennas }

outputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).antennas }

asserts:
- ${ 0 <= backoff_db <= 100 }
- ${ 0 <= window <= mimo.load_format(format).cyclic_prefix // 2 }
- ${ gap >= 0 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ofdm_modulator(mimo.load_format(${format}),
        backoff_db=${backoff_db}, window=${window}, gap=${gap}, length_tag=${length_tag})
  callbacks:
  - set_backoff_db(${backoff_db})

documentation: |-
  Turns the OFDM Framer's tones into bursts of samples, on one port per antenna.

  Back-off is each antenna's mean power below full scale; I and Q are clipped at 1. Window cross-fades neighbouring symbols, and Gap adds zeros to each burst. Give the USRP Sink the same Length Tag.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
