# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_lte_source
label: LTE Source
category: '[MIMO]/LTE'
flags: [python]

parameters:
- id: cell_id
  label: Cell ID
  dtype: int
  default: '0'
- id: resource_blocks
  label: Bandwidth
  dtype: int
  default: '6'
  options: ['6', '15', '25', '50', '75', '100']
  option_labels: [1.4 MHz at 1.92 MS/s, 3 MHz at 3.84 MS/s, 5 MHz at 7.68 MS/s,
    10 MHz at 15.36 MS/s, 15 MHz at 23.04 MS/s, 20 MHz at 30.72 MS/s]
- id: ports
  label: Ports
  dtype: int
  default: '2'
  options: ['1', '2', '4']
- id: duplex
  label: Duplex
  dtype: enum
  default: FDD
  options: [FDD, TDD]
- id: tdd_configuration
  label: TDD Configuration
  dtype: int
  default: '1'
  hide: ${ 'part' if duplex == 'TDD' else 'all' }
- id: prefix
  label: Prefix
  dtype: enum
  default: normal
  options: [normal, extended]
  option_labels: [Normal, Extended]
  hide: part
- id: load
  label: Load
  dtype: real
  default: '1.0'
- id: fft_size
  label: FFT Size
  dtype: int
  default: '0'
  hide: ${ 'none' if fft_size else 'part' }
- id: frame_number
  label: First Frame Number
  dtype: int
  default: '0'
  hide: part
- id: rnti
  label: RNTI
  dtype: int
  default: '0'
  hide: part
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '12'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ ports }

asserts:
- ${ 0 <= cell_id <= 503 }
- ${ resource_blocks in (6, 15, 25, 50, 75, 100) }
- ${ ports in (1, 2, 4) }
- ${ 0 <= tdd_configuration <= 6 }
- ${ 0 <= load <= 1 }
- ${ fft_size == 0 or (fft_size % 128 == 0 and fft_size > 12 * resource_blocks) }
- ${ 0 <= frame_number <= 1023 }
- ${ 0 <= backoff_db <= 100 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.lte_source(${cell_id}, ${resource_blocks}, ${ports}, duplex='${duplex}', prefix='${prefix}',
        fft_size=${fft_size}, frame_number=${frame_number}, load=${load},
        tdd_configuration=${tdd_configuration}, rnti=${rnti}, seed=${seed}, backoff_db=${backoff_db})

documentation: |-
  The endless downlink of an LTE cell, with an output for each port: sync signals, reference signals, the broadcast channel and, on the share Load of the resource blocks, random QPSK.

  The sample rate is FFT Size times 15 kHz; 0 gives the rate named with the Bandwidth. An RNTI other than 0 adds that user's reference signal. A port that filled every element would be Backoff below full scale.

  LTE's bands are licensed. Send this only through a cable or a simulated channel.

file_format: 1
