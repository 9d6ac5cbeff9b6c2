# Replays channel matrices [packet, tone, rx, tx] from a Wi-Fi card. No data comes with gr-mimo:
# name your own file. This one is from the csiread project's Intel 5300 log.
version: 1
title: Two streams of 16-QAM on measured channels
metric: fer
settings:
  level: tones
  format: 2x2
  rx_antennas: 3
  modulation: qam16
  code: conv:3/4
  packet_size: 200
  channel:
    model: measured
    file: $GR_MIMO_TEST_DATA/vectors/measured-channels/sample_0x1_ap_3rx2tx.npy
    normalise: packet
  snr_db: 8..36 step 2
  errors: 500
  max_frames: 5000
  floor: 5e-3
curves:
  - {name: ZF, detector: zf}
  - {name: MMSE, detector: mmse}
  - {name: ML, detector: ml}
  - {name: MMSE on i.i.d. Rayleigh, channel: iid}
checks:
  - {name: ML needs less SNR than ZF, kind: order, curves: [ML, ZF], rate: 0.1}
