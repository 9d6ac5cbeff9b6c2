# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    antenna_correlation.cc channel.cc delay_profile.cc fading.cc gaussian_noise.cc hardware.cc
    kernels.cc multipath.cc user_path.cc)
# Without fused multiply-adds, every SIMD target draws the same bits.
set_source_files_properties(gaussian_noise.cc TARGET_DIRECTORY gnuradio-mimo-dsp
                            PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
mimo_add_benchmark(SOURCES bench/channel.cc)
