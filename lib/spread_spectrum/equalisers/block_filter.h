// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/equalisers/matrix_filter.h"

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp::spread {

//! Applies a matrix_filter by overlap-save. Each input is transformed once, so inputs may
//! be loaded as they become known.
class block_filter
{
public:
    void set_filter(const matrix_filter& filter, double scale);

    //! Prepares for outputs at `count` times from `first` on.
    void start(int first, int count);

    //! The input is zero outside times 0 to count - 1, and wherever it is not finite.
    void load(int input, const cf32* samples, int count);

    //! Adds what the first `inputs` inputs give to one output.
    void add_to(int output, int inputs, cf32* samples);

private:
    int hop() const { return d_transform.bins() - d_length + 1; }
    int blocks() const { return (d_count + hop() - 1) / hop(); }

    bin_transform d_transform;
    int d_inputs = 0, d_length = 1, d_last_lag = 0;
    int d_first = 0, d_count = 0;
    tone_grid d_weights; //!< [output][input], conjugated.
    tone_grid d_blocks;  //!< [block][input]
    tone_grid d_sum;
};

} // namespace gr::mimo::dsp::spread
