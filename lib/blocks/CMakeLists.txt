# SPDX-License-Identifier: GPL-3.0-or-later
add_library(gnuradio-mimo SHARED
    burst_aligner.cc
    burst_scheduler_impl.cc
    channel_impl.cc
    cyclic_prefix_sync_impl.cc
    downlink_source.cc
    fft_planner_lock.cc
    fields.cc
    frame_stream.cc
    frame_tags.cc
    link_feedback_impl.cc
    lte_receiver_impl.cc
    lte_source_impl.cc
    packet_sinks.cc
    packet_sources.cc
    receive_stages.cc
    sample_input.cc
    spreader_impl.cc
    stbc_streams.cc
    stream_clock.cc
    transmit_stages.cc
)
target_include_directories(gnuradio-mimo PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(gnuradio-mimo
    PUBLIC gnuradio-mimo-dsp gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft)
target_compile_options(gnuradio-mimo PRIVATE -O2)
set_target_properties(gnuradio-mimo PROPERTIES DEFINE_SYMBOL gnuradio_mimo_EXPORTS)

mimo_add_test(lifecycle SOURCES qa/qa_lifecycle.cc
              LIBRARIES gnuradio-mimo gnuradio::gnuradio-blocks)
