# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_decoder
label: Decoder
category: '[MIMO]/Receive Stages'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
  hide: part
- id: decoder_iterations
  label: Decoder Iterations
  dtype: int
  default: '0'
  hide: part

inputs:
- label: llr
  domain: stream
  dtype: float
  vlen: ${ 8 * __import__('gnuradio.mimo').mimo.load_format(format).data_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).users * __import__('gnuradio.mimo').mimo.load_format(format).streams }

outputs:
- id: pdus
  domain: message
  optional: true
- id: reports
  domain: message
  optional: true

asserts:
- ${ samp_rate > 0 }
- ${ 0 <= decoder_iterations <= 100 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.decoder(mimo.load_format(${format}),
        samp_rate=${samp_rate}, decoder_iterations=${decoder_iterations})
  callbacks:
  - set_samp_rate(${samp_rate})

documentation: |-
  Turns the LLRs of the Detector or the STBC Decoder into packets.

  pdus carries good packets, with their report as metadata. reports carries one dictionary per frame and user: position, SNR, EVM, frequency offset, channel matrix and the stage that failed, if one did. Sample Rate only scales cfo_hz.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
