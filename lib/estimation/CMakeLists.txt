# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    channel_estimator.cc
    channel_smoother.cc
    channel_tracker.cc
    data_aided_estimator.cc
    data_aided_kernels.cc
    frequency_estimator.cc
    interference_estimator.cc
    noise_whitener.cc
    payload_whitener.cc
    phase_smoother.cc
    pilot_kernels.cc
    pilot_tracker.cc
    profile_fit.cc real_matrix.cc
    sounding_reader.cc
    training_reader.cc
)
add_subdirectory(frequency)
add_subdirectory(time)
add_subdirectory(decisions)
