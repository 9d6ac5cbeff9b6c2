# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    block_filter.cc
    channel_model.cc
    equaliser.cc
    factorisation.cc
    feedback_loop.cc
    filter_design.cc
    matrix_filter.cc
    matrix_spectrum.cc
    method.cc
    normal_equations.cc
)
mimo_add_benchmark(SOURCES bench/equaliser_bench.cc)
