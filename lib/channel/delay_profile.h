// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel.h>

namespace gr::mimo::dsp {

constexpr int max_taps = 4096;

//! The paths of a link, and the taps that stand for them.
struct delay_profile {
    struct path {
        double delay; //!< In samples.
        double power; //!< Those of all paths add up to 1.
        int first_tap;
        std::vector<float> weights; //!< One for a whole delay, else a windowed sinc.
    };

    //! Throws std::invalid_argument if the profile's settings are wrong.
    explicit delay_profile(const channel_options& options);

    std::vector<path> paths;
    int early_taps = 0; //!< Taps before the delay 0, which hold the sincs' ringing.
    int tap_count = 0;
};

} // namespace gr::mimo::dsp
