// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

// The SIMD steps of making a burst.
namespace gr::mimo::dsp {

//! Rows of all used tones: those of `data`, and then pilots. The rows of `pilots` repeat,
//! and so do `signs`, which multiply `rows_per_sign` of them each.
void join_tones(const tone_grid& data,
                const tone_grid& pilots,
                const std::vector<float>& signs,
                int rows_per_sign,
                grid_view out);

//! Where a period is to be repeated: `count` samples, from its sample `phase` on.
struct repetition {
    cf32* out;
    int phase;
    int count;
};

//! The periods are padded(size) apart. Returns false if clip() would change any sample.
bool repeat_periods(const cf32* periods,
                    int size,
                    const repetition* places,
                    size_t count);

//! Holds I and Q to +-1 and turns NaN into 0. Returns how many samples that changed.
size_t clip(simd_vector<cf32>& samples);

} // namespace gr::mimo::dsp
