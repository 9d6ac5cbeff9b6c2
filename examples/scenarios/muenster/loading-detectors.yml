# Four users on four antennas, as in loading-sdma.yml. The thesis states this without a figure.
version: 1
title: What loading gains with each detector
source: Münster (2002), section 4.4.1.4
settings:
  level: tones
  format: {fft_size: 512, cyclic_prefix: 64, data_tones: [-256..255], pilot_tones: [], crc: false,
           subbands: 32, users: 4}
  rx_antennas: 4
  snr_definition: user
  modulation: qpsk
  code: none
  packet_size: 128
  channel: watm
  errors: 400
  max_frames: 2000
  floor: 7e-4
curves:
  - {name: MMSE, snr_db: 12..27 step 3}
  - {name: MMSE loaded, loader: "greedy:most=4", snr_db: 9..18 step 3}
  - {name: PIC, detector: pic, snr_db: 12..27 step 3}
  - {name: PIC loaded, detector: pic, loader: "greedy:most=4", snr_db: 9..18 step 3}
  - {name: SIC, detector: sic, snr_db: 9..18 step 3}
  - {name: SIC loaded, detector: sic, loader: "greedy:most=4", snr_db: 6..18 step 3}
checks:
  - {name: Loading pays more with MMSE than with SIC, kind: gap, curves: [MMSE, MMSE loaded],
     minus: [SIC, SIC loaded], rate: 1e-3, min: 0}
  - {name: Loading pays more with PIC than with SIC, kind: gap, curves: [PIC, PIC loaded],
     minus: [SIC, SIC loaded], rate: 1e-3, min: 0}
