# The two-user uplink of the RENEW testbed (github.com/renew-wireless/RENEWLab, MATLAB/old_data).
# These frames have no header, so the receiver must be told what they carry:
#   gr_mimo rx --format renew-uplink.yml --in rx_mimo_data_08_02.mat \
#       --modulation qpsk --code none --symbols 46
version: 1
name: renew-uplink
fft_size: 64
cyclic_prefix: 16
users: 2
antennas: 1

# The 802.11a tones, as FFT bins. Data fills them in this order.
data_tones: [1..6, 8..20, 22..26, 38..42, 44..56, 58..63]
pilot_tones: [7, 21, 43, 57]
pilot_values: [1, 1, -1, 1]
orthogonal_pilots: false
scrambled_pilots: false

# The 802.11a long training field, on tones -26 to -1 and 1 to 26.
preamble: false
training_prefix: 32
training_repeats: 2
training_values: [
  1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1, 1, 1, 1,
  1, -1, -1, 1, 1, -1, 1, -1, 1, -1, -1, -1, -1, -1, 1, 1, -1, -1, 1, -1, 1, -1, 1, 1, 1, 1]

header: false
crc: false
scrambler: false
interleaver: false
