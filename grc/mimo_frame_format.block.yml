# SPDX-License-Identifier: GPL-3.0-or-later
id: mimo_frame_format
label: Frame Format
category: '[MIMO]/Link'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
- id: source
  label: From
  dtype: enum
  default: preset
  options: [preset, file, custom, spread]
  option_labels: [Preset, YAML file, Custom OFDM, Custom spread spectrum]
  hide: part
- id: preset
  label: Preset
  dtype: enum
  default: 2x2
  options: [siso, 2x2, 4x4, alamouti, uplink-2, uplink-4, 2x2-mobile, uplink-2-alamouti,
    4x4-cafs, 2x2-adaptive, spread-6]
  hide: ${ 'none' if source == 'preset' else 'all' }
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if source == 'file' else 'all' }
- id: fft_size
  label: FFT Size
  dtype: int
  default: '64'
  hide: ${ 'none' if source == 'custom' else 'all' }
- id: cyclic_prefix
  label: Cyclic Prefix
  dtype: int
  default: '16'
  hide: ${ 'none' if source == 'custom' else 'all' }
- id: users
  label: Users
  dtype: int
  default: '1'
  hide: ${ 'none' if source in ('custom', 'spread') else 'all' }
- id: chips
  label: Chips per Symbol
  dtype: int
  default: '4'
  hide: ${ 'none' if source == 'spread' else 'all' }
- id: channel_chips
  label: Channel Length (Chips)
  dtype: int
  default: '16'
  hide: ${ 'none' if source == 'spread' else 'all' }
- id: antennas
  label: Antennas per User
  dtype: int
  default: '2'
  hide: ${ 'none' if source == 'custom' else 'all' }
- id: scheme
  label: Scheme
  dtype: enum
  default: multiplexing
  options: [multiplexing, alamouti, sfbc, sfbc-fstd, orthogonal, tarokh, jafarkhani,
    jafarkhani-rotated, golden, double-alamouti]
  option_labels: [Spatial multiplexing, Alamouti, Alamouti across tones, LTE's four ports,
    'Orthogonal, rate 3/4', 'Orthogonal, rate 1/2', Quasi-orthogonal, 'Quasi-orthogonal, rotated',
    Golden, Double Alamouti]
  hide: ${ 'none' if source == 'custom' else 'all' }
- id: spreading
  label: Spreading
  dtype: enum
  default: none
  options: [none, walsh, cdm, cafs]
  option_labels: ['None', Walsh-Hadamard, MC-CDM, MC-CAFS]
  hide: ${ ('part' if spreading == 'none' else 'none') if source == 'custom' else 'all' }
- id: spreading_length
  label: Spreading Length
  dtype: int
  default: '0'
  hide: ${ 'part' if source == 'custom' and spreading in ('walsh', 'cafs') else 'all' }
- id: spreading_rotation
  label: Spreading Rotation
  dtype: int
  default: '0'
  options: ['0', '1', '2']
  option_labels: ['None', Type I, Type II]
  hide: ${ 'part' if source == 'custom' and spreading != 'none' else 'all' }
- id: more
  label: More Settings
  dtype: raw
  default: '{}'
  hide: ${ ('none' if more else 'part') if source in ('custom', 'spread') else 'all' }
- id: version
  label: Version
  dtype: int
  default: '1'
  hide: all

asserts:
- ${ version <= 1 or not 'this flowgraph needs a newer gr-mimo' }

value: >-
  ${ mimo.load_format(preset if source == 'preset' else path) if source in ('preset', 'file') else
  mimo.FrameFormat(waveform='spread', users=users, chips=chips, channel_chips=channel_chips,
  **more) if source == 'spread' else
  mimo.FrameFormat(fft_size=fft_size, cyclic_prefix=cyclic_prefix, users=users,
  antennas=antennas, scheme=scheme, **(more if spreading == 'none' else dict(
  spreading=spreading, spreading_length=0 if spreading == 'cdm' else spreading_length,
  spreading_rotation=spreading_rotation, **more))) }

templates:
  imports: from gnuradio import mimo
  var_make: |-
    % if source == 'preset':
    self.${id} = ${id} = mimo.load_format('${preset}')
    % elif source == 'file':
    self.${id} = ${id} = mimo.load_format(${path})
    % elif source == 'spread':
    self.${id} = ${id} = mimo.FrameFormat(waveform='spread', users=${users}, chips=${chips},
        channel_chips=${channel_chips}, **${more})
    % else:
    self.${id} = ${id} = mimo.FrameFormat(fft_size=${fft_size}, cyclic_prefix=${cyclic_prefix},
        users=${users}, antennas=${antennas}, scheme='${scheme}',
    % if spreading != 'none':
        spreading='${spreading}', spreading_rotation=${spreading_rotation},
    % endif
    % if spreading in ('walsh', 'cafs'):
        spreading_length=${spreading_length},
    % endif
        **${more})
    % endif

documentation: |-
  A variable that describes the frame: FFT size, tones, training, users, antennas and transmit scheme. Enter its ID as the Format of the other MIMO blocks, and their ports follow it. It is fixed while the flowgraph runs.

  spread-6 is a single-carrier uplink; see docs/spread-spectrum.md. The other presets have an FFT of 64, a prefix of 16, and 48 data and 4 pilot tones. A Spreading Length of 0 takes the default. More Settings is a dictionary with any other key of a format file, such as {'training_repeats': 1}. docs/formats.md lists the keys.

  Other blocks can use its properties, such as antennas, streams, data_count and used_count.

file_format: 1
