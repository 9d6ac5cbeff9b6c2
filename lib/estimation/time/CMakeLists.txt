# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    predictor_kernels.cc
    symmetric_eigen.cc
    tap_predictor.cc
    tap_transform.cc
)
mimo_add_test(tap_predictor SOURCES qa/qa_tap_predictor.cc)
