# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_link_feedback
label: MIMO Link Feedback
category: '[MIMO]/Link'
flags: [python]

parameters:
- id: format
  label: Format
  dtype: raw
  default: "'2x2-adaptive'"
- id: every
  label: Every (frames)
  dtype: int
  default: '1'
- id: detail
  label: Detail
  dtype: string
  default: compact
  options: [compact, full]
- id: loss
  label: Loss
  dtype: real
  default: '0'
  hide: ${ 'none' if loss else 'part' }

inputs:
- id: reports
  domain: message

outputs:
- id: feedback
  domain: message

asserts:
- ${ mimo.LinkFeedback(mimo.load_format(format), every, detail) is not None }
- ${ 0 <= loss <= 1 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.link_feedback(mimo.load_format(${format}), every=${every}, detail=${detail},
        loss=${loss})
  callbacks:
  - set_loss(${loss})

documentation: |-
  Closes the loop: turns a MIMO Receiver's reports into short PDUs that hold the channel, and which packets arrived.

  Connect the output to the feedback port of the MIMO Transmitter. Between radios, send it over a reverse link, and connect that link's pdus to the feedback port. Raise Every until the reverse link keeps up.

  Only a loader with a predictor needs the Detail full. Loss throws away that share of the messages, for experiments.

file_format: 1
