# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_recording_source
label: Recording Source
category: '[MIMO]/Recordings'
flags: [python]

parameters:
- id: container
  label: Files
  dtype: enum
  default: one
  options: [one, several]
  option_labels: [One file, A file for each antenna]
  hide: part
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if container == 'one' else 'all' }
- id: paths
  label: File List
  dtype: raw
  default: "['antenna0.cf32', 'antenna1.cf32']"
  hide: ${ 'all' if container == 'one' else 'none' }
- id: antennas
  label: Antennas
  dtype: int
  default: '2'
  hide: part
- id: sample_type
  label: Sample Type
  dtype: enum
  default: None
  options: [None, "'cf32'", "'ci16'", "'ci8'", "'cu8'"]
  option_labels: [From the file, cf32, ci16, ci8, cu8]
  hide: part
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ antennas >= 1 }

templates:
  imports: from gnuradio import mimo
  make: mimo.recording_source(${ path if container == 'one' else paths }, sample_type=${sample_type}, repeat=${repeat}, antennas=${antennas})

documentation: |-
  Plays a SigMF, .npy, .mat or raw recording, as fast as the flowgraph takes it.

  Antennas must be the number that the recording has. Sample Type is needed only for raw files that are not cf32 and whose suffix does not name their type.

file_format: 1
