// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <array>
#include <bitset>

namespace gr::mimo::dsp {

//! Where one frame is in the stream, and what the radios did to it.
struct frame_lock {
    int64_t start = 0;
    int advance = 0; //!< Samples by which FFT windows are cut early.

    std::bitset<max_streams> heard;       //!< By user.
    std::bitset<max_streams> faint;       //!< Heard, but noise does as well now and then.
    std::array<int, max_streams> delay{}; //!< Each user's strongest path, after `start`.

    double offset = 0;        //!< Of the frequency, in radians per sample.
    double offset_weight = 0; //!< The inverse of its variance.

    std::bitset<max_rx_antennas> muted; //!< Antennas that are taken as silent.
    std::array<cf32, max_rx_antennas> dc{};
    std::array<float, max_rx_antennas> noise{}; //!< A rough variance per sample.
};

} // namespace gr::mimo::dsp
