# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    cyclic_prefix_drift_search.cc cyclic_prefix_kernels.cc cyclic_prefix_likelihood.cc
    cyclic_prefix_sync.cc
    clock_tracker.cc frame_acquisition.cc frame_scanner.cc frame_sync.cc frame_timing.cc
    front_end.cc header_reader.cc interpolator.cc preamble_detector.cc repetition_timing.cc
    sample_buffer.cc sample_ops.cc training_detector.cc training_matcher.cc
    window_cutter.cc)
mimo_add_benchmark(SOURCES bench/cyclic_prefix_sync.cc)
