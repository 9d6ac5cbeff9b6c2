# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    frequency_response.cc link_simulator.cc prediction_link.cc scoreboard.cc tone_link.cc
    true_channel.cc interference_meter.cc waveform_link.cc)
target_sources(gnuradio-mimo-dsp PRIVATE known_channel.cc)
target_sources(gnuradio-mimo-dsp PRIVATE downlink_link.cc precoding_plan.cc)
target_sources(gnuradio-mimo-dsp PRIVATE decoder_link.cc mutual_information.cc)
