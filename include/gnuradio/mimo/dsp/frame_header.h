// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

namespace gr::mimo::dsp {

//! The version that this release sends.
constexpr int frame_header_version = 1;
//! Bits of a header after coding.
constexpr int frame_header_coded_bits = 144;

//! What a frame says about one user's packet.
struct frame_header {
    std::string modulation = "qpsk";
    std::string code = "conv:1/2";
    int length = 0; //!< Bytes, without the CRC.
    uint16_t sequence = 0;
    bool last = false; //!< The end of a file.
};

} // namespace gr::mimo::dsp
