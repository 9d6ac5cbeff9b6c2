# SPDX-License-Identifier: GPL-3.0-or-later
find_package(ZLIB 1.2.9 REQUIRED)
target_link_libraries(gnuradio-mimo-dsp PRIVATE ZLIB::ZLIB)
target_sources(gnuradio-mimo-dsp PRIVATE
    bit_packing.cc channel_code.cc convolutional_code.cc crc.cc scrambler.cc)
