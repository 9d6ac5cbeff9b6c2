// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/equalisers/channel_model.h"
#include "spread_spectrum/equalisers/method.h"

namespace gr::mimo::dsp::spread {

//! An equaliser's filters. Users are counted in the order of their decisions.
struct filter_set {
    feedback_kind feedback = feedback_kind::none;
    bool predictive = false;
    int delay = 0;

    matrix_filter forward; //!< From the scaled branches to the users.
    //! What is added from decisions one by one, with user k late by k times `delay`.
    matrix_filter loop;
    //! What is added from the users who have been decided as a whole.
    matrix_filter cancelling;

    matrix_filter response; //!< From symbols to estimates, with feedback.
    std::vector<user_quality> quality;
    int iterations = 0;
    bool fell_back = false;
};

//! Puts the channel's users, of whom there must be one, in the order of their decisions.
filter_set design_filters(method chosen, channel_model& channel, bin_transform& bins);

} // namespace gr::mimo::dsp::spread
