# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE fft.cc linear_filter.cc method_settings.cc names.cc row_ops.cc simd.cc tone_grid.cc)
mimo_add_benchmark(SOURCES bench/main.cc)
