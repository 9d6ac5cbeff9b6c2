# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE detector.cc linear_detector.cc payload_detector.cc)
target_sources(gnuradio-mimo-dsp PRIVATE matched_filter.cc ordered_stages.cc
    parallel_canceller.cc selective_brancher.cc soft_canceller.cc successive_canceller.cc)
mimo_add_benchmark(SOURCES bench/linear_detector_bench.cc LIBRARIES Eigen3::Eigen)
target_sources(gnuradio-mimo-dsp PRIVATE ml_detector.cc search_detector.cc)
