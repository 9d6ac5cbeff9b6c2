# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_transmitter
label: MIMO Transmitter
category: '[MIMO]/Link'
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
- id: queue_limit
  label: Queue Limit (packets)
  dtype: int
  default: '16384'
  hide: part
- id: rate_control
  label: Rate Control
  category: Closed Loop
  dtype: string
  default: none
  options: [none, target]
  hide: ${ 'part' if rate_control == 'none' else 'none' }
- id: precoder
  label: Precoder
  category: Closed Loop
  dtype: string
  default: none
  options: [none, eigenbeams, water-filling, equal-error, single-beam, statistical, zf, rzf]
  hide: ${ 'part' if precoder == 'none' else 'none' }
- id: loader
  label: Loader
  category: Closed Loop
  dtype: string
  default: none
  options: [none, greedy]
  hide: ${ 'part' if loader == 'none' else 'none' }
- id: max_age_s
  label: Max Age (s)
  category: Closed Loop
  dtype: real
  default: '1'
  hide: part

inputs:
- id: pdus
  domain: message
- id: feedback
  domain: message
  optional: true

outputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).antennas }

asserts:
- ${ modulation in mimo.modulation_names() }
- ${ code in mimo.load_format(format).codes }
- ${ 0 <= user < mimo.load_format(format).users }
- ${ queue_limit >= 1 }
- ${ 0 <= backoff_db <= 100 }
- ${ 0 <= window <= mimo.load_format(format).cyclic_prefix // 2 }
- ${ gap >= 0 }
- ${ max_age_s > 0 }
- ${ mimo.AdaptiveTransmitter(mimo.load_format(format), rate_control=rate_control, precoder=precoder, loader=loader) is not None }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.transmitter(mimo.load_format(${format}),
        modulation=${modulation}, code=${code}, user=${user},
        backoff_db=${backoff_db}, window=${window}, gap=${gap}, length_tag=${length_tag},
        queue_limit=${queue_limit}, rate_control=${rate_control}, precoder=${precoder},
        loader=${loader}, max_age_s=${max_age_s})
  callbacks:
  - set_modulation(${modulation})
  - set_code(${code})
  - set_backoff_db(${backoff_db})
  - set_adaptation(${rate_control}, ${precoder}, ${loader}, ${max_age_s})

documentation: |-
  Packets in, bursts of OFDM samples out, on one port per antenna.

  Each PDU of up to 65,535 bytes becomes one frame. Its metadata may set modulation, code, loading, seq and last. A PDU that is malformed, or finds the queue full, is dropped and logged. Modulation and Code may be variables, and may change while the flowgraph runs.

  Back-off is each antenna's mean power below full scale; I and Q are clipped at 1. Window cross-fades neighbouring symbols, and Gap adds zeros to each burst. Give the USRP Sink the same Length Tag.

  With a MIMO Link Feedback on the feedback port, Rate Control picks modulation, code and stream count for a target packet loss, Precoder aims beams, and Loader gives each subband its modulation. Settings follow the name, as in target:loss=0.01,codes=conv. Without feedback younger than Max Age, frames go in open loop, with Modulation and Code.

  Format is the ID of a Frame Format block, or a preset's name or a YAML file in quotes.

file_format: 1
