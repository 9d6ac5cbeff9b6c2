// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

#include "sync/sample_buffer.h"

namespace gr::mimo::dsp {

/*! Times a frame by where its lead repeats: the preamble's periods, the training's, and
 *  every prefix.
 *
 *  The misfit of a start is the share of those samples' energy that does not repeat. It
 *  does not depend on the training's values, on the band or on cyclic delays, and it
 *  tells the training's periods apart, which a delay profile cannot. But noise and echoes
 *  soon hide it, so it is only a second opinion.
 */
class repetition_timing
{
public:
    repetition_timing(const frame_format& format, const sample_buffer& buffer);

    //! Starts from `first` to `last` that fit far better than `start`: at most one on
    //! each side of it, and the likelier first.
    const std::vector<int64_t>& better_starts(int64_t start, int64_t first, int64_t last);

private:
    struct moments {
        cf64 product = 0;
        double energy = 0;
    };

    void measure_pairs(int64_t index, int lag, size_t count);
    void add_symbol(const lead_symbol& symbol, int64_t first);
    void measure(int64_t first, size_t count);

    frame_format d_format;
    const sample_buffer& d_buffer;
    double d_least_gain;
    std::vector<int64_t> d_better;
    std::vector<moments> d_pairs;
    // These are by start.
    std::vector<moments> d_part; // The preamble, or one user's symbols.
    std::vector<double> d_energy;
    std::vector<double> d_misfit;
};

} // namespace gr::mimo::dsp
