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

//! An equaliser's name and settings. A length of 0 is to be chosen for the channel.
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
