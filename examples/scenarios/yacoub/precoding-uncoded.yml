# The thesis's Eb/N0 counts the array gain and the prefix, so its 14 dB are 7.6 dB here. The
# correlation is estimated from 100 other channels. The thesis leaves `distance` open: 8 is QPSK's 2
# over the thesis's N0, which is a quarter of one antenna's noise.
version: 1
title: Statistical precoding, uncoded
source: Yacoub (2008), figures 4.2 to 4.4 and 4.7
settings:
  level: tones
  format: {fft_size: 32, cyclic_prefix: 3, data_tones: [-16..15], pilot_tones: [], cyclic_delay: 0,
           header: false, crc: false, antennas: 4}
  channel: {model: rayleigh, taps: 4, tx_correlation: 0.7, rx_correlation: 0.7}
  snr_definition: ebn0
  code: none
  packet_size: 32
  snr_db: [7.6]
  errors: 3000
  max_frames: 3000
curves:
  - {name: OFDM BLE, detector: mmse}
  - {name: Precoded OFDM BLE, detector: mmse,
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: OFDM BDFE, detector: bdfe}
  - {name: Precoded OFDM BDFE, detector: bdfe,
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: OFDM SCE, detector: sce}
  - {name: Precoded OFDM SCE, detector: sce, precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: CDM BLE, detector: mmse, format: {spreading: cdm}}
  - {name: Precoded CDM BLE, detector: mmse, format: {spreading: cdm},
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: CDM BDFE, detector: bdfe, format: {spreading: cdm}}
  - {name: Precoded CDM BDFE, detector: bdfe, format: {spreading: cdm},
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: CDM SCE, detector: sce, format: {spreading: cdm}}
  - {name: Precoded CDM SCE, detector: sce, format: {spreading: cdm},
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: CAFS BLE, detector: mmse, format: {spreading: cafs, spreading_length: 8}}
  - {name: Precoded CAFS BLE, detector: mmse, format: {spreading: cafs, spreading_length: 8},
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: CAFS BDFE, detector: bdfe, format: {spreading: cafs, spreading_length: 8}}
  - {name: Precoded CAFS BDFE, detector: bdfe, format: {spreading: cafs, spreading_length: 8},
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: CAFS SCE, detector: sce, format: {spreading: cafs, spreading_length: 8}}
  - {name: Precoded CAFS SCE, detector: sce, format: {spreading: cafs, spreading_length: 8},
     precoder: "statistical:limit=total,floor=0,distance=8"}
  - {name: Weak mode first, detector: "bdfe:order=reverse",
     precoder: "statistical:limit=total,floor=0,distance=8"}
checks:
  - {name: Precoding helps OFDM with the BDFE, kind: order,
     curves: [Precoded OFDM BDFE, OFDM BDFE], at: 7.6}
  - {name: Precoding helps OFDM with the SCE, kind: order,
     curves: [Precoded OFDM SCE, OFDM SCE], at: 7.6}
  - {name: Precoding hurts OFDM with the BLE, kind: order,
     curves: [OFDM BLE, Precoded OFDM BLE], at: 7.6}
  - {name: Precoding helps CDM with the BDFE, kind: order,
     curves: [Precoded CDM BDFE, CDM BDFE], at: 7.6}
  - {name: Precoding helps CDM with the SCE, kind: order,
     curves: [Precoded CDM SCE, CDM SCE], at: 7.6}
  - {name: Precoding hurts CDM with the BLE, kind: order,
     curves: [CDM BLE, Precoded CDM BLE], at: 7.6}
  - {name: Precoding helps CAFS with the SCE, kind: order,
     curves: [Precoded CAFS SCE, CAFS SCE], at: 7.6}
  - {name: CAFS with the BLE hardly changes, kind: ratio,
     curves: [Precoded CAFS BLE, CAFS BLE], at: 7.6, min: 0.67, max: 1.5}
  - {name: CAFS with the BDFE hardly changes, kind: ratio,
     curves: [Precoded CAFS BDFE, CAFS BDFE], at: 7.6, min: 0.67, max: 1.5}
  - {name: The weak mode first loses to no precoding, kind: order,
     curves: [OFDM BDFE, Weak mode first], at: 7.6}
