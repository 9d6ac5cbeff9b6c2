# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE fft.cc linear_filter.cc method_settings.cc names.cc
    row_fft.cc row_ops.cc simd.cc tone_grid.cc tone_map.cc)
mimo_add_benchmark(SOURCES bench/main.cc bench/fft_bench.cc LIBRARIES PkgConfig::FFTW)
mimo_add_test(rows SOURCES qa/qa_rows.cc)
