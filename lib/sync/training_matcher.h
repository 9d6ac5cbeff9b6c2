// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/fft.h>
#include <gnuradio/mimo/dsp/frame_format.h>

#include "sync/sample_buffer.h"

namespace gr::mimo::dsp {

//! The share of a window's energy that matches one period of the training, for the window
//! at every index of a stream.
class training_matcher
{
public:
    struct shares {
        //! The mean of the antennas' shares, in which a loud and broken one is only one.
        double mean = 0;
        //! The share of all their energy, which loses nothing to antennas in a null.
        double pooled = 0;
    };

    //! The period begins `advance` samples before the prefix ends.
    training_matcher(const frame_format& format, int antennas, int advance);

    //! Matches the windows from `first` to before `end`, as far as the buffer allows, and
    //! returns whether it did. Neither may fall from one call to the next.
    bool cover(const sample_buffer& buffer, int64_t first, int64_t end)
    {
        while (d_first + static_cast<int64_t>(d_sums.size()) <= end)
            if (!match_hop(buffer, first))
                return false;
        return true;
    }

    //! Adds the shares of `count` windows that are covered.
    void add(int64_t first, int count, shares& total) const
    {
        const shares* sums = &d_sums[first - d_first];
        total.mean += sums[count].mean - sums[0].mean;
        total.pooled += sums[count].pooled - sums[0].pooled;
    }

    void restart(int64_t index);

private:
    struct window {
        double shares = 0; // Summed over antennas, like the others.
        double matched = 0;
        double energy = 0;
    };

    void match_antenna(const cf32* samples);
    bool match_hop(const sample_buffer& buffer, int64_t oldest);

    int d_size;
    int d_antennas;
    fft d_forward;
    fft d_inverse;
    simd_vector<cf32> d_filter;
    simd_vector<cf32> d_time;
    simd_vector<cf32> d_spectrum;
    simd_vector<float> d_power;
    std::vector<window> d_hop;
    std::vector<shares> d_sums; // Entry i is the total before index d_first + i.
    int64_t d_first = 0;
};

} // namespace gr::mimo::dsp
