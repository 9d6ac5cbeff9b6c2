# One beam from several antennas to one is maximum-ratio combining turned round: each branch has the
# whole transmit power. Zero forcing from N antennas to K users leaves each N - K + 1 branches.
version: 1
title: Beams in Rayleigh fading, uncoded
source: Closed form for maximum-ratio combining
settings:
  level: tones
  channel: {model: rayleigh, taps: 16}
  precoder: "single-beam:limit=total"
  code: none
  packet_size: 8
  snr_definition: user
  snr_db: -4..4 step 4
  errors: 6000
  max_frames: 1e6
curves:
  - {name: 2 antennas to 1, tx_antennas: 2, snr_db: 0..12 step 4}
  - {name: 4 antennas to 1, tx_antennas: 4}
  - {name: ZF from 4 antennas to 3 users, format: {users: 3}, tx_antennas: 4,
     precoder: "zf:limit=total", snr_db: 0..12 step 4}
checks:
  - {name: Two branches, kind: closed-form, curve: 2 antennas to 1, form: rayleigh, branches: 2,
     tolerance: 0.2}
  - {name: Four branches, kind: closed-form, curve: 4 antennas to 1, form: rayleigh, branches: 4,
     tolerance: 0.2}
  - {name: Two branches for each user, kind: closed-form, curve: ZF from 4 antennas to 3 users,
     form: rayleigh, branches: 2, tolerance: 0.2}
