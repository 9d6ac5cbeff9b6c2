# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_space_time_mapper
label: Space-Time Mapper
category: '[MIMO]/Transmit Stages'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"

inputs:
- label: stream
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).data_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).streams }

outputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).data_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).antennas }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.space_time_mapper(mimo.load_format(${format}))

documentation: |-
  Maps streams to antennas by the format's scheme. An item is the data tones of one OFDM symbol. It goes between the Encoder and the OFDM Framer.

  A mimo_frame tag on each frame's first item holds what the next stage needs. docs/blocks.md lists its fields.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
