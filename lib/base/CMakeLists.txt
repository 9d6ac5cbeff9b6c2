# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE fft.cc names.cc simd.cc tone_grid.cc)
mimo_add_benchmark(SOURCES bench/main.cc)
