// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include <vector>

namespace gr::mimo::dsp {

/*! The bits of information that an LLR holds about its bit, from 0 to 1.
 *
 *  Takes LLRs z whose signs are turned so that positive means right, and gives the
 *  largest 1 - mean(log2(1 + exp(-s z))) over all scales s >= 0. That is the mutual
 *  information of true LLRs of any scale, and less than it for others.
 */
double information_in(const std::vector<float>& agreeing);

/*! Draws LLRs of variance v and mean +-v / 2, which hold a given information.
 *
 *  Reference: Yacoub (2008), section 2.6.
 */
class gaussian_priors
{
public:
    //! Throws std::invalid_argument unless `information` is from 0 to 1.
    explicit gaussian_priors(double information);

    //! Replaces each value by an LLR of the bit that its sign gives.
    void draw(gaussian_noise& random, float* values, size_t count);

private:
    double d_variance;
    std::vector<cf32> d_noise;
};

} // namespace gr::mimo::dsp
