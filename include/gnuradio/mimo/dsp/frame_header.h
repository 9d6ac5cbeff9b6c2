// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::mimo::dsp {

class constellation;

//! The version that this release sends.
constexpr int frame_header_version = 1;
//! Bits of a header after coding.
constexpr int frame_header_coded_bits = 144;

//! What a frame says about one user's packet.
struct frame_header {
    std::string modulation = "qpsk";
    std::string code = "conv:1/2";
    int length = 0; //!< Bytes, without the CRC.
    uint16_t seq = 0;
    bool last = false; //!< The end of a file.
    //! For a format with subbands: the bits on a tone (0, 1, 2, 4, 6 or 8), by stream and
    //! then subband. Empty means `modulation` everywhere. A stream of zeros is off.
    std::vector<uint8_t> loading = {};
};

//! The largest constellation of the payload. Each row of LLRs has a plane for each of its
//! bits, and a tone with fewer uses the first.
const constellation& widest_points(const frame_header& header);

} // namespace gr::mimo::dsp
