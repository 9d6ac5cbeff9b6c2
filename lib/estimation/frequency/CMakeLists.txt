# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    delay_prior.cc
    delay_response.cc
    hermitian.cc
    line_interpolator.cc
    prior_filter.cc
    prior_search.cc
    tap_selector.cc
    tap_solver.cc
    tone_windows.cc
)
mimo_add_benchmark(SOURCES bench/estimator_bench.cc)
