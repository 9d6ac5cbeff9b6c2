# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_frame_sync
label: Frame Sync
category: '[MIMO]/Receive Stages'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: rx_antennas
  label: Receive Antennas
  dtype: int
  default: '2'
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, qam16, qam64, qam256]
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
  hide: ${ 'all' if __import__('gnuradio.mimo').mimo.load_format(format).has_header else 'none' }
- id: code
  label: Code
  dtype: string
  default: none
  options: [none, 'conv:1/2', 'conv:2/3', 'conv:3/4', 'conv:5/6',
    'ldpc:1/2', 'ldpc:2/3', 'ldpc:3/4', 'ldpc:5/6',
    'ldpc648:1/2', 'ldpc648:2/3', 'ldpc648:3/4', 'ldpc648:5/6',
    'ldpc1296:1/2', 'ldpc1296:2/3', 'ldpc1296:3/4', 'ldpc1296:5/6',
    'ldpc1944:1/2', 'ldpc1944:2/3', 'ldpc1944:3/4', 'ldpc1944:5/6',
    'turbo:1/3', 'turbo:1/2', 'turbo:3/4', 'turbo75:1/2',
    'conv:7,5', 'conv:15,17', 'conv:23,35', 'conv:53,75', 'conv:133,171', 'conv:247,371',
    'conv:561,753', 'conv:7,7,5', 'conv:15,13,17', 'conv:133,171,165', 'conv:557,663,711',
    'conv75:3/4']
  hide: ${ 'all' if __import__('gnuradio.mimo').mimo.load_format(format).has_header else 'none' }
- id: symbols
  label: Payload Symbols
  dtype: int
  default: '1'
  hide: ${ 'all' if __import__('gnuradio.mimo').mimo.load_format(format).has_header else 'none' }

inputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

outputs:
- label: ant
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).fft_size }
  multiplicity: ${ rx_antennas }

asserts:
- ${ 1 <= rx_antennas <= 16 }
- ${ mimo.load_format(format).has_header or symbols >= 1 }
- ${ mimo.load_format(format).has_header or code in mimo.load_format(format).codes }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.frame_sync(mimo.load_format(${format}),
        ${rx_antennas},
        modulation='${modulation}', code=${code}, symbols=(0 if mimo.load_format(${format}).has_header else ${symbols}))

documentation: |-
  Finds frames on all antennas together, reads their headers, and takes out DC and the frequency offset. An output item is one FFT window: first the training, then the payload. The OFDM Demodulator comes next.

  Modulation, Code and Payload Symbols appear only for a format whose frames have no header to say them.

  A mimo_frame tag on each frame's first item holds what the next stage needs. docs/blocks.md lists its fields.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
