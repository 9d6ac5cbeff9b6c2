# The Gram matrix of Jafarkhani's code has gamma = sum |h|^2 on its diagonal, and couples each symbol
# to one other by alpha = 2 Re(h1 h4* - h2 h3*). Without noise the matched filter's error is therefore
# (alpha / gamma)^2. In Rayleigh fading that ratio is 2 B - 1 with B from Beta(2, 2): a mean square of 1/5.
version: 1
title: What the matched filter leaves of a quasi-orthogonal code
source: Zhang (2008), equation 2.5.16, in closed form
metric: symbol_mse
settings:
  level: tones
  format: {scheme: jafarkhani, antennas: 4}
  channel: iid
  rx_antennas: 1
  code: none
  packet_size: 44
  detector: mf
  snr_db: [20, 40, 60]
  errors: 4000
curves:
  - {name: Quasi-orthogonal}
  - {name: Orthogonal, format: {scheme: orthogonal}}
checks:
  - {name: The coupling has the mean square 1/5, kind: value, curve: Quasi-orthogonal, at: 60,
     expected: 0.2, tolerance: 0.004}
  - {name: An orthogonal code leaves only noise, kind: value, curve: Orthogonal, at: 60, max: 1e-5}
