# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_recording_sink
label: Recording Sink
category: '[MIMO]/Recordings'
flags: [python]

parameters:
- id: container
  label: Files
  dtype: enum
  default: one
  options: [one, several]
  option_labels: [One file, A raw file for each antenna]
  hide: part
- id: path
  label: File
  dtype: file_save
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
  option_labels: [From the suffix or cf32, cf32, ci16, ci8, cu8]
  hide: part
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ antennas >= 1 }
- ${ samp_rate > 0 }
- ${ container == 'one' or len(paths) == antennas }

templates:
  imports: from gnuradio import mimo
  make: mimo.recording_sink(${ path if container == 'one' else paths }, ${antennas}, sample_type=${sample_type}, samp_rate=${samp_rate})

documentation: |-
  Writes a recording, and replaces any file of that name.

  The suffix chooses the container: .sigmf-meta or none for SigMF, .npy, .mat, or .cf32, .ci16, .ci8 and .cu8 for raw files. SigMF and .mat keep the sample rate. Integer types clip I and Q at 1.0.

file_format: 1
