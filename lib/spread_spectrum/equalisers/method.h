// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::mimo::dsp::spread {

//! The most unknowns in the normal equations of a design in time, or of a hybrid one.
constexpr int max_unknowns = 2048;

enum class feedback_kind {
    none,
    parallel,  //!< Every user's symbol is decided in turn, then the next symbol.
    successive //!< Every symbol of a user is decided, then the next user.
};

/*! An equaliser's name and settings. A length of 0 is to be chosen for the channel.
 *
 *  - `taps`: of the forward filter, up to 256. The default is 32, or 3 times the
 *    channel's lags.
 *  - `feedback`: taps, with lag 0. The default is 7 or the channel's lags, plus all
 *    delays. `s-dfe` has none.
 *  - `delay` (1): for `ddfe` and `np-ddfe`, symbols from one user to the next, up to 128
 *    in all.
 *  - `design`: for those, `dfe` and `np-dfe`. It is `spectral` (Harris and Davis), with
 *    at most `iterations` (30), or `hybrid` (linear prediction).
 *  - `lookahead`: for the `fir-` forms, in symbols. The default follows the channel.
 *  - `bins`: for the others, the least number of frequencies. The default is twice the
 *    taps or more.
 */
struct method {
    //! Throws std::invalid_argument for what cannot work.
    method(const std::string& text, int users, int branches);

    feedback_kind feedback;
    bool in_time;      //!< The best filter of its length, not the cut ideal one.
    bool predictive;   //!< Feeds back the linear equaliser's errors, not the decisions.
    bool own_feedback; //!< A user's past decisions serve that user.
    bool zero_forcing;
    bool hybrid =
        false; //!< Feedback by linear prediction, not by spectral factorisation.
    bool sorted = false; //!< Decides first whom the linear equaliser serves best.
    int taps;
    int feedback_taps = 0; //!< With lag 0.
    int delay = 0;         //!< Between one user and the next.
    int lookahead = -1;    //!< Of a design in time, or -1 to choose.
    int bins = 0;          //!< At least.
    int iterations = 0;    //!< At most.
};

} // namespace gr::mimo::dsp::spread
