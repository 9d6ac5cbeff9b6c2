# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_ofdm_framer
label: OFDM Framer
category: '[MIMO]/Transmit Stages'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"

inputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).data_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).antennas }

outputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).used_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).antennas }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.ofdm_framer(mimo.load_format(${format}))

documentation: |-
  Adds the preamble, training, header, pilots and cyclic delays of the user set in the Encoder. An output item is the used tones of one OFDM symbol. It goes between the Space-Time Mapper and the OFDM Modulator.

  A mimo_frame tag on each frame's first item holds what the next stage needs. docs/blocks.md lists its fields.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
