# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_encoder
label: Encoder
category: '[MIMO]/Transmit Stages'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2'"
- id: modulation
  label: Modulation
  dtype: string
  default: qpsk
  options: [bpsk, qpsk, qam16, qam64, qam256]
  option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM]
- id: code
  label: Code
  dtype: string
  default: 'conv:1/2'
  options: [none, 'conv:1/2', 'conv:2/3', 'conv:3/4', 'conv:5/6',
    'ldpc:1/2', 'ldpc:2/3', 'ldpc:3/4', 'ldpc:5/6',
    'ldpc648:1/2', 'ldpc648:2/3', 'ldpc648:3/4', 'ldpc648:5/6',
    'ldpc1296:1/2', 'ldpc1296:2/3', 'ldpc1296:3/4', 'ldpc1296:5/6',
    'ldpc1944:1/2', 'ldpc1944:2/3', 'ldpc1944:3/4', 'ldpc1944:5/6',
    'turbo:1/3', 'turbo:1/2', 'turbo:3/4', 'turbo75:1/2',
    'conv:7,5', 'conv:15,17', 'conv:23,35', 'conv:53,75', 'conv:133,171', 'conv:247,371',
    'conv:561,753', 'conv:7,7,5', 'conv:15,13,17', 'conv:133,171,165', 'conv:557,663,711',
    'conv75:3/4']
- id: user
  label: User
  dtype: int
  default: '0'
  hide: ${ 'none' if __import__('gnuradio.mimo').mimo.load_format(format).users > 1 or user != 0 else 'all' }
- id: queue_limit
  label: Queue Limit (packets)
  dtype: int
  default: '16384'
  hide: part

inputs:
- id: pdus
  domain: message

outputs:
- label: stream
  domain: stream
  dtype: complex
  vlen: ${ __import__('gnuradio.mimo').mimo.load_format(format).data_count }
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).streams }

asserts:
- ${ modulation in mimo.modulation_names() }
- ${ code in mimo.load_format(format).codes }
- ${ 0 <= user < mimo.load_format(format).users }
- ${ queue_limit >= 1 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.encoder(mimo.load_format(${format}),
        modulation=${modulation}, code=${code}, user=${user},
        queue_limit=${queue_limit})
  callbacks:
  - set_modulation(${modulation})
  - set_code(${code})

documentation: |-
  Adds the CRC, scrambles, codes, interleaves and maps packets. An item is the data tones of one OFDM symbol of one stream. The Space-Time Mapper comes next.

  Each PDU of up to 65,535 bytes becomes one frame. Its metadata may set modulation, code, loading, seq and last. A PDU that is malformed, or finds the queue full, is dropped and logged. Modulation and Code may be variables, and may change while the flowgraph runs.

  A mimo_frame tag on each frame's first item holds what the next stage needs. docs/blocks.md lists its fields.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
