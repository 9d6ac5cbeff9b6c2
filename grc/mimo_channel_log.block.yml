# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_channel_log
label: Channel Log
category: '[MIMO]/Recordings'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: channels.npy

inputs:
- id: reports
  domain: message

asserts:
- ${ len(path) > 0 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel_log(${path})

documentation: |-
  Takes the Receiver's reports port, and writes a record for each frame and user to a .npy file, which it replaces. The file can be opened at any time, also after Ctrl-C.

  numpy.load(file)['channel'] is [record, receive antenna, the user's antenna, used tone]. The other fields are start, rx_time, user, seq, crc_ok, snr_db and cfo_hz.

file_format: 1
