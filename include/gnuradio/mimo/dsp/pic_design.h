// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::mimo::dsp {

//! Users whose channels are estimated by cancelling each other's predicted signals.
struct pic_problem {
    static constexpr int max_order = 64;

    int tones = 512;
    int taps = 16; //!< Those that are kept. They hold all of the channel.
    int order = 4;
    std::vector<double> snr; //!< Of each user on a tone, as a ratio.
    double doppler = 0;      //!< The largest shift, in cycles per symbol.
    bool jakes = false;      //!< Otherwise the Doppler spectrum is uniform.
    double enhancement = 1;  //!< The constellation's mean of 1 / |s|^2.
    //! Gives ordinary Wiener coefficients, which ignore that errors feed back.
    bool transversal = false;
    //! Fits the newest symbol, not the next. `mse` is still that of the next.
    bool filters = false;
};

struct pic_design {
    std::vector<std::vector<double>> coefficients; //!< By user, newest symbol first.
    std::vector<double> mse; //!< By user, over its channel's power. Infinite if unstable.
    //! By how much the errors' power grows in a round of cancellation. Stable below 1.
    double loop_gain = 0;
};

/*! The tap predictors of least error for correct decisions. Unless `transversal` or
 *  `filters` is set they are stable. Throws std::invalid_argument for a value out of
 * range. Reference: Muenster (2002), sections 3.4.1.5 and 3.4.1.6.
 */
pic_design design_pic(const pic_problem& problem);

} // namespace gr::mimo::dsp
