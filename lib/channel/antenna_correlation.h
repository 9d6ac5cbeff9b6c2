// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <string>

namespace gr::mimo::dsp {

//! Gives independent values, one per antenna of an array, a correlation matrix R.
class antenna_correlation
{
public:
    //! `given` is R by rows, or one value c for R[a, b] = c^(b - a) where b >= a.
    //! Throws std::invalid_argument, which names `field`, if R is no correlation matrix.
    antenna_correlation(const std::string& field,
                        const std::vector<cf32>& given,
                        int antennas);

    bool is_identity() const { return d_is_identity; }

    //! Mixes `values` [any, antenna, width] along the antennas.
    void apply(std::vector<cf32>& values, size_t width) const;

private:
    int d_antennas;
    bool d_is_identity = true;
    std::vector<cf32> d_root; //!< Lower triangular, with R = root root^H.
};

} // namespace gr::mimo::dsp
