// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::mimo::dsp {

//! A running least-squares fit of value = intercept + slope time, with zero-mean priors.
class line_fit
{
public:
    line_fit(double intercept_variance, double slope_variance)
        : d_intercept_prior(1 / intercept_variance),
          d_w(d_intercept_prior),
          d_tt(1 / slope_variance)
    {
    }

    //! `weight` is the inverse of the value's variance.
    void add(double time, double value, double weight)
    {
        d_w += weight;
        d_t += weight * time;
        d_v += weight * value;
        d_tt += weight * time * time;
        d_tv += weight * time * value;
    }

    //! Keeps what is known of the slope, for values that may have jumped.
    void forget_intercept()
    {
        d_tt -= d_t * d_t / d_w;
        d_tv -= d_t * d_v / d_w;
        d_w = d_intercept_prior;
        d_t = d_v = 0;
    }

    double slope() const { return (d_tv - d_t * d_v / d_w) / (d_tt - d_t * d_t / d_w); }
    double at(double time) const { return d_v / d_w + slope() * (time - d_t / d_w); }

private:
    double d_intercept_prior;
    double d_w;
    double d_tt;
    double d_t = 0;
    double d_v = 0;
    double d_tv = 0;
};

} // namespace gr::mimo::dsp
