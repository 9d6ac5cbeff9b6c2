# The whole receiver, which is told nothing of the channel. `bases=1` removes no ICI.
version: 1
title: Two live Alamouti users at a Doppler of 8% of the subcarrier spacing
settings:
  format: {fft_size: 256, cyclic_prefix: 16, scattered_spacing: 12, scattered_interval: 2,
           users: 2, antennas: 2, scheme: alamouti, cyclic_delay: 0}
  rx_antennas: 2
  channel: {model: rayleigh, taps: 3, doppler: 0.08}
  code: none
  packet_size: 600
  backoff_db: 20
  snr_db: 35
  errors: 100
  max_frames: 100
metric: fer
curves:
  - {name: MMSE per tone}
  - {name: SIE per tone, detector: sie}
  - {name: Refined SIE per tone, equaliser: "sie:bases=1"}
  - {name: SIE over ICI, equaliser: sie}
checks:
  - {name: SIE over ICI loses the fewest packets, kind: order,
     curves: [SIE over ICI, SIE per tone, MMSE per tone], at: 35}
  - {name: That is not from its better channel estimate, kind: order,
     curves: [SIE over ICI, Refined SIE per tone], at: 35}
