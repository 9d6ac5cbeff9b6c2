# The Doppler shift is 0.001 subcarrier spacings, so a delay of 100 symbols is 0.125 of its period.
version: 1
title: Two streams on four antennas, with a whole receiver
metric: fer
settings:
  format: 2x2
  tx_antennas: 4
  channel: {model: rayleigh, taps: 4, doppler: 0.001}
  modulation: qam16
  precoder: eigenbeams
  packet_size: 100
  snr_db: 6..20 step 2
  errors: 200
  max_frames: 1000
  floor: 0.04
curves:
  - {name: Perfect}
  - {name: Raw phases, precoder: "eigenbeams:phases=raw"}
  - {name: Estimated, precoder_knowledge: estimated}
  - {name: 100 symbols late, precoder_knowledge: estimated, precoder_delay: 100}
  - {name: Open loop, precoder: none}
checks:
  - {name: Eigenbeams gain, kind: gap, curves: [Open loop, Estimated], rate: 0.1, min: 3}
  - {name: Estimating costs little, kind: gap, curves: [Estimated, Perfect], rate: 0.1, max: 1}
  - {name: Late knowledge is between, kind: order,
     curves: [Estimated, 100 symbols late, Open loop], rate: 0.1}
  - {name: Smooth phases gain, kind: order, curves: [Perfect, Raw phases], rate: 0.1}
