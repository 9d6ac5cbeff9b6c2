// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::mimo::dsp {

//! Tells when a tracker leaves more of some cells than noise and fair prediction explain.
class divergence_watch
{
public:
    void reset() { *this = {}; }

    /*! Takes a step's residual energy, and the noise and received energy that are usual
     * for as many cells. Fewer cells than a fair sample are pooled with those before.
     */
    bool is_alarming(double residual, double noise, double received, int cells)
    {
        const double kept = cells >= fair_sample ? 0 : 1 - 1.0 * cells / fair_sample;
        d_residual = kept * d_residual + residual;
        d_allowed = kept * d_allowed + noise_margin * noise + lost_share * received;
        return !(d_residual <= d_allowed);
    }

private:
    static constexpr int fair_sample = 12;
    static constexpr double noise_margin = 2;
    // A quarter turn of one link in four leaves half of the received power.
    static constexpr double lost_share = 0.2;

    double d_residual = 0;
    double d_allowed = 0;
};

} // namespace gr::mimo::dsp
