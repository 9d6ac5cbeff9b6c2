// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

//! Turns one link's least-squares values on some tones into an estimate on all used
//! tones.
class frequency_estimator
{
public:
    virtual ~frequency_estimator() = default;

    //! Designs what estimate() would design when it first met this list.
    virtual void prepare(const std::vector<int>& /*measured*/) {}

    /*! Works in place on one row in grid order. `measured` lists the tones that hold
     * values, in grid order; few different lists ever come, so work for one may be kept.
     * Returns the mean error variance that it expects of the result.
     */
    virtual float
    estimate(const std::vector<int>& measured, grid_view link, float error_variance) = 0;

    /*! The same, where an iterative method may start from the link's previous estimate.
     *  `earlier` is the row of that one, which is among the last max_rx_antennas made.
     */
    virtual float estimate_after(const_grid_view /*earlier*/,
                                 const std::vector<int>& measured,
                                 grid_view link,
                                 float error_variance)
    {
        return estimate(measured, link, error_variance);
    }
};

//! `name` is one of estimator_names(), with any settings.
std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              const std::string& name);

} // namespace gr::mimo::dsp
