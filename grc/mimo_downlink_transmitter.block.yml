# SPDX-License-Identifier: GPL-3.0-or-later
# Companion counts ports before it runs a block's imports, hence __import__.
id: mimo_downlink_transmitter
label: MIMO Downlink Transmitter
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'uplink-4'"
- id: precoder
  label: Precoder
  dtype: enum
  default: rzf
  options: [rzf, zf]
  option_labels: [Regularised ZF, Zero forcing]
- id: precoder_settings
  label: Precoder Settings
  dtype: string
  default: ''
  hide: ${ 'none' if precoder_settings else 'part' }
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
- id: max_age_s
  label: Max Age (s)
  dtype: real
  default: '1'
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

inputs:
- id: pdus
  domain: message
- id: reports
  domain: message
  optional: true

outputs:
- label: ant
  domain: stream
  dtype: complex
  multiplicity: ${ __import__('gnuradio.mimo').mimo.load_format(format).total_antennas }

asserts:
- ${ mimo.DownlinkTransmitter(mimo.load_format(format), precoder=precoder + ':' + precoder_settings) is not None }
- ${ modulation in mimo.modulation_names() }
- ${ code in mimo.load_format(format).codes }
- ${ max_age_s > 0 }
- ${ queue_limit >= 1 }
- ${ 0 <= backoff_db <= 100 }
- ${ 0 <= window <= mimo.load_format(format).cyclic_prefix // 2 }
- ${ gap >= 0 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.downlink_transmitter(mimo.load_format(${format}),
        precoder='${precoder}:' + ${precoder_settings}, modulation=${modulation}, code=${code},
        max_age_s=${max_age_s}, backoff_db=${backoff_db}, window=${window}, gap=${gap},
        length_tag=${length_tag}, queue_limit=${queue_limit})

documentation: |-
  Sends a packet to each of several users in one frame, on beams that keep them apart.

  Format is that of an uplink, with as many antennas over all users as this transmitter has. Fewer users may be there. Each PDU's metadata gives its user, and may set modulation, code and last.

  Each user has a MIMO Receiver with the same Format and its own Downlink User. Connect their reports to this block. A user who has not reported within Max Age is served alone, from its own antenna. Every frame sounds the channels of all users.

  docs/closed-loop.md lists the Precoder Settings.

file_format: 1
