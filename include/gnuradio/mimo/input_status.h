// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_sync.h>

namespace gr::mimo {

//! What a block that takes a radio's samples has counted.
struct input_counters : dsp::sync_counters {
    uint64_t gaps = 0;         //!< Jumps of `rx_time`, as after an overflow.
    uint64_t lost_samples = 0; //!< In those gaps, for each antenna.
    //! Of the next sample, if `rx_time` and `rx_rate` tags have come.
    std::optional<dsp::device_time> time;
};

//! One antenna's level, from every 61st sample. It is NaN if there was none.
struct input_level {
    double power_db; //!< Relative to 1.0.
    double clipped;  //!< The share of samples whose I or Q is at 99% of 1.0, or above.
};

} // namespace gr::mimo
