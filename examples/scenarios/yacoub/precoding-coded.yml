# The thesis's Eb/N0 is 6.4 dB above ours. Codewords and sweeps are those of cafs-coded-half.yml.
# The distance is that of precoding-uncoded.yml times the code's free distance of 5.
version: 1
title: Statistical precoding with a turbo soft Cholesky equaliser
source: Yacoub (2008), figure 4.9
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4, extra_codes: ['conv:7,5+interleaved']}
  channel: {model: rayleigh, taps: 4, tx_correlation: 0.7, rx_correlation: 0}
  snr_definition: ebn0
  detector: "sce:iterations=3"
  iterations: 5
  code: conv:7,5+interleaved
  packet_size: 639
  snr_db: [-4, -1, 1]
  errors: 300
  max_frames: 600
curves:
  - {name: OFDM}
  - {name: Precoded OFDM, precoder: "statistical:limit=total,floor=0,distance=40"}
  - {name: CDM, format: {spreading: cdm}}
  - {name: Precoded CDM, format: {spreading: cdm},
     precoder: "statistical:limit=total,floor=0,distance=40"}
  - {name: CAFS, snr_db: [-1, 1], format: {spreading: cafs, spreading_length: 8}}
  - {name: Precoded CAFS, snr_db: [-1, 1], format: {spreading: cafs, spreading_length: 8},
     precoder: "statistical:limit=total,floor=0,distance=40"}
checks:
  - {name: Precoded CAFS beats CAFS, kind: order, curves: [Precoded CAFS, CAFS], at: -1,
     not_reproduced: "It is ahead, within the intervals. A few bad channels make most bit errors."}
  - {name: Precoded CAFS beats CDM, kind: order, curves: [Precoded CAFS, CDM], at: -1,
     not_reproduced: They are level.}
  - {name: It loses fewer packets than CAFS and OFDM, kind: order, metric: fer,
     curves: [Precoded CAFS, CAFS, OFDM], at: -1}
  - {name: It loses fewer packets than CDM, kind: order, metric: fer,
     curves: [Precoded CAFS, CDM], at: -1}
  - {name: Precoded CAFS beats precoded CDM, kind: order,
     curves: [Precoded CAFS, Precoded CDM], at: -1}
  - {name: Precoded CAFS beats precoded OFDM, kind: order,
     curves: [Precoded CAFS, Precoded OFDM], at: -1}
  - {name: Precoding helps OFDM at low Eb/N0, kind: order, curves: [Precoded OFDM, OFDM], at: -4}
  - {name: Precoding helps CDM at low Eb/N0, kind: order, curves: [Precoded CDM, CDM], at: -4}
  - {name: Precoding harms OFDM at high Eb/N0, kind: order, curves: [OFDM, Precoded OFDM], at: 1}
  - {name: Precoding harms CDM at high Eb/N0, kind: order, curves: [CDM, Precoded CDM], at: 1}
