# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    burst_decoder.cc burst_finder.cc channel_tracker.cc front_end.cc lead_reader.cc
    modulator.cc signals.cc training_fit.cc training_search.cc user_demapper.cc)
add_subdirectory(equalisers)
