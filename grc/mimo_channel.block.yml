# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_channel
label: MIMO Channel
category: '[MIMO]/Channel'
flags: [python]

parameters:
- id: users
  label: Users
  dtype: int
  default: '1'
  hide: part
- id: tx_antennas
  label: TX Antennas per User
  dtype: int
  default: '2'
  hide: part
- id: rx_antennas
  label: RX Antennas
  dtype: int
  default: '2'
  hide: part
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '30'
- id: fading
  label: Fading
  dtype: enum
  default: none
  options: [none, rayleigh]
  option_labels: [None, Rayleigh]
- id: matrix
  label: Matrix
  dtype: raw
  default: None
  hide: ${ 'part' if fading == 'none' else 'all' }
- id: taps
  label: Taps
  dtype: int
  default: '4'
  hide: ${ 'all' if fading == 'none' else 'none' }
- id: decay_db
  label: Decay per Tap (dB)
  dtype: real
  default: '3'
  hide: ${ 'all' if fading == 'none' else 'part' }
- id: hold_fading
  label: New Fading
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [For each burst, Only on a message]
  hide: ${ 'all' if fading == 'none' else 'part' }
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: cfo_hz
  label: Frequency Offset (Hz)
  category: Impairments
  dtype: real_vector
  default: '0'
  hide: ${ 'none' if any(cfo_hz) else 'part' }
- id: clock_ppm
  label: Clock Offset (ppm)
  category: Impairments
  dtype: real_vector
  default: '0'
  hide: ${ 'none' if any(clock_ppm) else 'part' }
- id: delay
  label: Delay (samples)
  category: Impairments
  dtype: real_vector
  default: '0'
  hide: ${ 'none' if any(delay) else 'part' }
- id: gain_db
  label: Gain (dB)
  category: Impairments
  dtype: real_vector
  default: '0'
  hide: ${ 'none' if any(gain_db) else 'part' }
- id: dc
  label: DC
  category: Impairments
  dtype: complex_vector
  default: '0'
  hide: ${ 'none' if any(dc) else 'part' }
- id: backoff_db
  label: Input Back-off (dB)
  category: Input
  dtype: real
  default: '12'
  hide: part
- id: length_tag
  label: Length Tag
  category: Input
  dtype: string
  default: packet_len
  hide: part
- id: fill_idle
  label: Noise between Bursts
  category: Input
  dtype: bool
  default: 'True'
  hide: part
- id: user_wait_s
  label: Wait for Users (s)
  category: Input
  dtype: real
  default: '0.1'
  hide: ${ 'part' if users > 1 else 'all' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ users * tx_antennas }
- domain: message
  id: redraw
  optional: true
  hide: ${ fading == 'none' }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ rx_antennas }

asserts:
- ${ users >= 1 and tx_antennas >= 1 and users * tx_antennas <= 8 }
- ${ 1 <= rx_antennas <= 16 }
- ${ snr_db >= -100 }
- ${ fading == 'none' or (1 <= taps <= 4096 and 0 <= decay_db <= 100) }
- ${ fading != 'none' or matrix is None or (len(matrix), len(matrix[0])) == (rx_antennas, users * tx_antennas) }
- ${ samp_rate >= 1 }
- ${ seed >= 0 }
- ${ len(cfo_hz) in (1, users) and 2 * max(map(abs, cfo_hz)) <= samp_rate }
- ${ len(clock_ppm) in (1, users) and max(map(abs, clock_ppm)) <= 10000 }
- ${ len(delay) in (1, users) and 0 <= min(delay) and max(delay) <= 65536 }
- ${ len(gain_db) in (1, users) and max(map(abs, gain_db)) <= 200 }
- ${ len(dc) in (1, rx_antennas) }
- ${ 0 <= user_wait_s <= 3600 }

templates:
  imports: from gnuradio import mimo
  make: |-
    mimo.channel(
        ${tx_antennas}, ${rx_antennas}, users=${users}, snr_db=${snr_db}, fading='${fading}',
    % if fading == 'none':
        matrix=${matrix},
    % else:
        taps=${taps}, decay_db=${decay_db}, hold_fading=${hold_fading},
    % endif
        cfo_hz=${cfo_hz}, clock_ppm=${clock_ppm}, delay=${delay}, gain_db=${gain_db}, dc=${dc},
        backoff_db=${backoff_db}, seed=${seed}, samp_rate=${samp_rate},
        length_tag=${length_tag}, fill_idle=${fill_idle}, user_wait_s=${user_wait_s})
  callbacks:
  - set_snr_db(${snr_db})
  - set_matrix(${matrix if fading == 'none' else None})
  - set_cfo_hz(${cfo_hz})
  - set_clock_ppm(${clock_ppm})
  - set_delay(${delay})
  - set_gain_db(${gain_db})
  - set_dc(${dc})

documentation: |-
  A simulated channel between Transmitters and a Receiver. The inputs are the antennas of user 0, then those of user 1, and so on.

  SNR: mean power of all users over noise power, per receive antenna, during a burst. It assumes that each input is Input Back-off below 1.0, as the Transmitter's are; use 0 for a signal of unit power.
  Fading None: a perfectly conditioned matrix, or your Matrix [rx][input] or [rx][input][tap].
  Fading Rayleigh: independent links with Taps paths, one sample apart.
  Frequency offset, clock offset, delay and gain: one value, or a list with one per user. A positive clock offset means a faster transmitter. DC: one value, or one per receive antenna. These, the SNR and the matrix can follow sliders.

  Length tags mark bursts. The bursts of all users start together; a user who has none within Wait for Users is silent. After a burst, noise comes out at the sample rate until the next. Bursts themselves are not throttled. Untagged streams pass sample by sample.

file_format: 1
