# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    decision_settings.cc
    decision_tracker.cc
    link_predictor.cc
    pic_design.cc
    symbol_decider.cc
    tap_corrector.cc
    tap_space.cc
)
