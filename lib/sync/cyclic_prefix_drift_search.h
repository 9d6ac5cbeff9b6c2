// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/cyclic_prefix_likelihood.h"

#include <optional>

namespace gr::mimo::dsp {

//! How much longer or shorter than nominal, relatively, a period can be followed.
constexpr double max_stretch = 2e-3;

/*! Acquires a drift so large that it smears the likelihood before a loop can pull it in,
 * by folding a few stored hops again under every possible drift.
 *
 *  It searches at the start, and from time to time if the lock has been lost.
 */
class cyclic_prefix_drift_search
{
public:
    //! Lag products of consecutive periods.
    struct hop {
        tone_grid sums;
        double squares = 0;
        int periods = 0;
        double centre = 0; //!< The mean of the periods' origins.
        double keep = 0;
    };

    struct result {
        double stretch;
        cyclic_prefix_likelihood likelihood;
    };

    cyclic_prefix_drift_search(int fft_size, const std::vector<int>& prefixes);

    //! Takes each hop, and the origin that follows it. Has a result only if that is
    //! clearly better than `stretch`.
    std::optional<result>
    add(const hop& latest, double origin, double stretch, bool locked);

private:
    cyclic_prefix_likelihood fold(double origin, double stretch) const;

    int d_fft_size;
    std::vector<int> d_prefixes;
    std::vector<hop> d_hops;
    int d_pause = 0;
    bool d_wanted = true;
};

} // namespace gr::mimo::dsp
