# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    adaptive_transmitter.cc channel_measures.cc decoder_pool.cc downlink_listener.cc
    downlink_transmitter.cc feedback_message.cc frame_decoder.cc link_feedback.cc
    link_planner.cc loss_model.cc payload_decoder.cc precoding_stage.cc rate_controller.cc
    receiver.cc subband_loader.cc transmitter.cc)
mimo_add_benchmark(SOURCES bench/link_bench.cc LIBRARIES ${LIQUID_LIBRARY})
add_subdirectory(fuzz)
