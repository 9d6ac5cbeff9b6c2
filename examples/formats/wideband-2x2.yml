# A format of one's own: two streams on 256 tones, with a gap around DC.
#   gr_mimo link --format wideband-2x2.yml
version: 1

# Start from a preset. The keys below replace its settings.
preset: 2x2
name: wideband-2x2

# The prefix must outlast the channel's echoes: 32 samples are 1.6 us at 20 MS/s.
fft_size: 256
cyclic_prefix: 32

# Tones count from the carrier, and a..b includes both ends. Leaving out -2..2 keeps data away
# from a direct-conversion radio's DC offset. Without these two keys, the 802.11a plan is
# stretched to the FFT size.
pilot_tones: [-98, -70, -42, -14, 14, 42, 70, 98]
data_tones: [-112..-99, -97..-71, -69..-43, -41..-15, -13..-3,
             3..13, 15..41, 43..69, 71..97, 99..112]

# One value for each pilot tone, in the order above. They may be complex.
pilot_values: [1, -1, 1j, -1j, 0.7071+0.7071j, 1, -1, 1]
