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
  label: Transmit Antennas per User
  dtype: int
  default: '2'
  hide: part
- id: rx_antennas
  label: Receive Antennas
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
  options: [none, rayleigh, rician, two-ray]
  option_labels: [None, Rayleigh, Rician, Two-ray]
- id: matrix
  label: Matrix
  dtype: raw
  default: None
  hide: ${ 'all' if fading == 'rayleigh' else 'part' }
- id: k_factor_db
  label: K Factor (dB)
  dtype: real
  default: '6'
  hide: ${ 'none' if fading == 'rician' else 'all' }
- id: profile
  label: Delay Profile
  dtype: enum
  default: exponential
  options: [exponential, uniform, custom, watm, epa, eva, etu]
  option_labels: [Exponential, Uniform, Custom, Indoor WATM, 3GPP EPA, 3GPP EVA, 3GPP ETU]
  hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
- id: taps
  label: Taps
  dtype: int
  default: '4'
  hide: ${ 'none' if fading in ('rayleigh', 'rician') and profile in ('exponential', 'uniform') else 'all' }
- id: tap_spacing
  label: Tap Spacing (samples)
  dtype: real
  default: '1'
  hide: ${ 'part' if fading in ('rayleigh', 'rician') and profile in ('exponential', 'uniform') or fading == 'two-ray' else 'all' }
- id: decay_db
  label: Decay per Tap (dB)
  dtype: real
  default: '3'
  hide: ${ 'part' if fading in ('rayleigh', 'rician') and profile == 'exponential' or fading == 'two-ray' else 'all' }
- id: path_delays
  label: Path Delays (samples)
  dtype: real_vector
  default: '[0, 2.5]'
  hide: ${ 'part' if fading in ('rayleigh', 'rician') and profile == 'custom' else 'all' }
- id: path_powers
  label: Path Powers
  dtype: real_vector
  default: '[1, 0.5]'
  hide: ${ 'part' if fading in ('rayleigh', 'rician') and profile == 'custom' else 'all' }
- id: doppler_hz
  label: Doppler (Hz)
  dtype: real
  default: '0'
  hide: ${ 'all' if fading == 'none' else 'none' if doppler_hz else 'part' }
- id: spectrum
  label: Doppler Spectrum
  category: Fading
  dtype: enum
  default: jakes
  options: [jakes, uniform]
  option_labels: [Jakes, Uniform]
  hide: ${ 'part' if fading != 'none' else 'all' }
- id: direct_shift
  label: Direct Path Shift
  category: Fading
  dtype: real
  default: '0'
  hide: ${ 'part' if fading in ('rician', 'two-ray') else 'all' }
- id: freeze
  label: Freeze Taps For
  category: Fading
  dtype: raw
  default: None
  hide: ${ 'part' if fading != 'none' else 'all' }
- id: rx_correlation
  label: RX Correlation
  category: Fading
  dtype: raw
  default: '0'
  hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
- id: tx_correlation
  label: TX Correlation
  category: Fading
  dtype: raw
  default: '0'
  hide: ${ 'part' if fading in ('rayleigh', 'rician') else 'all' }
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
- id: phase_noise_hz
  label: Phase Noise Linewidth (Hz)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if phase_noise_hz else 'part' }
- id: iq_gain_db
  label: I/Q Gain (dB)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if iq_gain_db else 'part' }
- id: iq_phase_deg
  label: I/Q Phase (degrees)
  category: Impairments
  dtype: real
  default: '0'
  hide: ${ 'none' if iq_phase_deg else 'part' }
- id: amplifier
  label: Amplifier
  category: Impairments
  dtype: enum
  default: linear
  options: [linear, hard, rapp]
  option_labels: [Linear, Hard limit, Rapp]
  hide: part
- id: clip_db
  label: Limit above Mean (dB)
  category: Impairments
  dtype: real
  default: '6'
  hide: ${ 'none' if amplifier != 'linear' else 'all' }
- id: clip_smoothness
  label: Smoothness
  category: Impairments
  dtype: real
  default: '2'
  hide: ${ 'part' if amplifier == 'rapp' else 'all' }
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
- ${ users >= 1 and tx_antennas >= 1 and tx_antennas <= 8 and users * tx_antennas <= 32 }
- ${ 1 <= rx_antennas <= 16 }
- ${ snr_db >= -100 }
- ${ fading == 'none' or (1 <= taps <= 4096 and 0 <= decay_db <= 100) }
- ${ profile != 'custom' or len(path_delays) == len(path_powers) }
- ${ fading == 'none' or 0 <= doppler_hz <= 0.05 * samp_rate }
- ${ -1 <= direct_shift <= 1 }
- ${ 0 <= phase_noise_hz <= 0.1 * samp_rate }
- ${ abs(iq_gain_db) <= 20 and abs(iq_phase_deg) <= 90 }
- ${ -40 <= clip_db <= 100 and 0.1 <= clip_smoothness <= 1000 }
- ${ fading == 'rayleigh' or matrix is None or (len(matrix), len(matrix[0])) == (rx_antennas, users * tx_antennas) }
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
    % if fading != 'rayleigh':
        matrix=${matrix},
    % endif
    % if fading == 'rician':
        k_factor_db=${k_factor_db}, direct_shift=${direct_shift},
    % endif
    % if fading == 'two-ray':
        taps=2, tap_spacing=${tap_spacing}, decay_db=${decay_db}, direct_shift=${direct_shift},
    % elif fading != 'none':
        profile='${profile}', rx_correlation=${rx_correlation}, tx_correlation=${tx_correlation},
    % if profile == 'exponential':
        taps=${taps}, tap_spacing=${tap_spacing}, decay_db=${decay_db},
    % elif profile == 'uniform':
        taps=${taps}, tap_spacing=${tap_spacing},
    % elif profile == 'custom':
        path_delays=${path_delays}, path_powers=${path_powers},
    % endif
    % endif
    % if fading != 'none':
        doppler_hz=${doppler_hz}, spectrum='${spectrum}', freeze=${freeze}, hold_fading=${hold_fading},
    % endif
    % if amplifier != 'linear':
        clip_db=${clip_db},
    % endif
    % if amplifier == 'rapp':
        clip_smoothness=${clip_smoothness},
    % endif
        phase_noise_hz=${phase_noise_hz}, iq_gain_db=${iq_gain_db}, iq_phase_deg=${iq_phase_deg},
        cfo_hz=${cfo_hz}, clock_ppm=${clock_ppm}, delay=${delay}, gain_db=${gain_db}, dc=${dc},
        backoff_db=${backoff_db}, seed=${seed}, samp_rate=${samp_rate},
        length_tag=${length_tag}, fill_idle=${fill_idle}, user_wait_s=${user_wait_s})
  callbacks:
  - set_snr_db(${snr_db})
  - set_matrix(${None if fading == 'rayleigh' else matrix})
  - set_doppler_hz(${0 if fading == 'none' else doppler_hz})
  - set_cfo_hz(${cfo_hz})
  - set_clock_ppm(${clock_ppm})
  - set_delay(${delay})
  - set_gain_db(${gain_db})
  - set_dc(${dc})

documentation: |-
  A simulated channel between Transmitters and a Receiver. The inputs are the antennas of user 0, then those of user 1, and so on.

  SNR: mean power of all users over noise power, per receive antenna, during a burst. It assumes that each input is Input Back-off below 1.0, as the Transmitter's are; use 0 for a signal of unit power.
  Fading None: a perfectly conditioned matrix, or your Matrix [rx][input] or [rx][input][tap].
  Fading Rayleigh: links with the paths of the Delay Profile. WATM and the 3GPP profiles follow the Sample Rate.
  Fading Rician: the same, plus a direct path through the Matrix that is K Factor stronger.
  Fading Two-ray: a direct path through the Matrix, and one echo of random phase.
  Doppler: the largest shift. The taps then change from sample to sample, unless Freeze Taps For is a frame format or a number of samples. The direct path's shift is a share of it, from -1 to 1.
  Correlation: that of neighbouring antennas, or a matrix.
  Frequency offset, clock offset, delay and gain: one value, or a list with one per user. A positive clock offset means a faster transmitter. DC: one value, or one per receive antenna. These, the SNR, the Doppler and the matrix can follow sliders.

  Length tags mark bursts. The bursts of all users start together; a user who has none within Wait for Users is silent. After 10 ms without input, the last burst's tail comes out, and then noise at the sample rate until the next. Bursts themselves are not throttled. Untagged streams pass sample by sample.

file_format: 1
