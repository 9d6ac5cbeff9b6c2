version: 1
name: kept
fft_size: 32
cyclic_prefix: 6
data_tones: [-13..-8, -6..-1, 1..6, 8..13]
pilot_tones: [-7, 7]
pilot_values: [1j, -1]
orthogonal_pilots: true
scrambled_pilots: true
preamble: true
training_values: [1, 1, 1, -1, 1, 1, -1, 1, 1, 1, 1, -1, -1, -1, 1, -1, 1, 1, 1, -1,
  1, 1, -1, 1, -1, -1]
training_prefix: 12
training_repeats: 2
shared_training: false
training_interval: 4
scattered_spacing: 0
scattered_interval: 4
users: 1
antennas: 2
scheme: alamouti
spreading: none
spreading_length: 0
spreading_rotation: 0
cyclic_delay: 2
subbands: 0
header: true
crc: true
scrambler: true
interleaver: true
extra_codes: ['conv:5,7']
