# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    channel_estimator.cc channel_smoother.cc phase_smoother.cc interference_estimator.cc noise_whitener.cc
    pilot_kernels.cc pilot_tracker.cc
    real_matrix.cc rotation_rows.cc training_reader.cc)
