# The fixed settings are the best at each SNR, and their neighbours, of 180: the formats 2x2, alamouti
# and siso, with every modulation and the 12 codes none, conv, ldpc and turbo. The fading turns by
# 0.3% to 1.5% of a cycle in a frame, and is drawn anew every 200 frames. A fixed setting has no
# memory, so it gets a new draw for each frame.
version: 1
title: Rate control with feedback four frames late, 2x2 in moving Rayleigh fading
metric: throughput
settings:
  level: closed-loop
  format: 2x2
  rx_antennas: 2
  channel: {model: rayleigh, taps: 4, doppler: 1e-4}
  snr_db: 5..35 step 5
  errors: 1e6
  max_frames: 600
curves:
  - {name: Rate control, format: {subbands: 1}, rate_control: target, loop_delay: 4,
     hold_frames: 200, max_frames: 3000}
  - {name: Half the feedback, format: {subbands: 1}, rate_control: target, loop_delay: 4,
     loop_loss: 0.5, hold_frames: 200, max_frames: 3000}
  - {name: 2 x 256-QAM 5/6, modulation: qam256, code: "ldpc:5/6", snr_db: 25..35 step 5}
  - {name: 2 x 256-QAM 3/4, modulation: qam256, code: "turbo:3/4", snr_db: 25..35 step 5}
  - {name: 2 x 64-QAM 3/4, modulation: qam64, code: "turbo:3/4", snr_db: 20..30 step 5}
  - {name: 2 x 64-QAM 1/2, modulation: qam64, code: "turbo:1/2", snr_db: 15..25 step 5}
  - {name: 2 x QPSK 1/2, code: "turbo:1/2", snr_db: [5, 10]}
  - {name: Alamouti 256-QAM 3/4, format: alamouti, modulation: qam256, code: "turbo:3/4",
     snr_db: 15..25 step 5}
  - {name: Alamouti 64-QAM 3/4, format: alamouti, modulation: qam64, code: "turbo:3/4",
     snr_db: 10..20 step 5}
  - {name: Alamouti 16-QAM 3/4, format: alamouti, modulation: qam16, code: "turbo:3/4",
     snr_db: 5..15 step 5}
  - {name: Alamouti 16-QAM 1/2, format: alamouti, modulation: qam16, code: "turbo:1/2",
     snr_db: [5, 10]}
checks:
  - name: Rate control gives 85% of the best fixed setting from 10 to 35 dB
    kind: envelope
    curves: [Rate control, 2 x 256-QAM 5/6, 2 x 256-QAM 3/4, 2 x 64-QAM 3/4, 2 x 64-QAM 1/2,
             2 x QPSK 1/2, Alamouti 256-QAM 3/4, Alamouti 64-QAM 3/4, Alamouti 16-QAM 3/4,
             Alamouti 16-QAM 1/2]
    between: [10, 35]
    min: 0.85
  - name: Rate control gives 85% of the best fixed setting at 5 dB
    kind: ratio
    curves: [Rate control, Alamouti 16-QAM 1/2]
    at: 5
    min: 0.85
    not_reproduced: >-
      It is level with the bound. Frames are longest here, so the feedback is oldest. And Alamouti's
      code sends one stream at twice the power that rate control has with one antenna off.
  - {name: Half the feedback keeps 90% of that, kind: envelope,
     curves: [Half the feedback, Rate control], min: 0.9}
  - {name: The loss target is met at 5 dB, kind: value, metric: fer, curve: Rate control, at: 5,
     max: 0.1}
  - {name: The loss target is met at 20 dB, kind: value, metric: fer, curve: Rate control, at: 20,
     max: 0.1}
