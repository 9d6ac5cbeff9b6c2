# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_packet_source
label: Packet Source
category: '[MIMO]/Link'
flags: [python, throttle]

parameters:
- id: transmitter
  label: Transmitter ID
  dtype: name
  default: mimo_transmitter_0
- id: packet_size
  label: Packet Size (bytes)
  dtype: int
  default: '500'
- id: rate
  label: Packets per Second
  dtype: real
  default: '100'
- id: count
  label: Count
  dtype: int
  default: '0'
  hide: ${ 'none' if count else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

outputs:
- id: pdus
  domain: message

asserts:
- ${ 1 <= packet_size <= 65535 }
- ${ rate >= 0 }
- ${ count >= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.packet_source(self.${transmitter}, packet_size=${packet_size}, rate=${rate},
        count=${count}, seed=${seed})
  callbacks:
  - set_packet_size(${packet_size})
  - set_rate(${rate})

documentation: |-
  Packets of random bytes, for testing a link.

  Transmitter ID is the ID of the Transmitter or Encoder that this block feeds. The source pauses while 16 packets wait there, so a rate above the link's capacity loses nothing. A rate of 0 pauses it. It finishes after Count packets, or never if that is 0. Size and rate can follow sliders.

file_format: 1
