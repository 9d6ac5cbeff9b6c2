// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

//! Turns one link's least-squares values on some tones into an estimate on all used
//! tones.
class frequency_estimator
{
public:
    virtual ~frequency_estimator() = default;

    /*! Works in place on one row in grid order. `measured` lists the tones that hold
     * values, in grid order; few different lists ever come, so work for one may be kept.
     * Returns the mean error variance that it expects of the result.
     */
    virtual float
    estimate(const std::vector<int>& measured, grid_view link, float error_variance) = 0;
};

//! Takes the settings that it knows, for one of estimator_names().
std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              method_settings& settings);

} // namespace gr::mimo::dsp
