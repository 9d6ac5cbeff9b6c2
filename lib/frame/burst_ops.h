// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

// The SIMD steps of making a burst.
namespace gr::mimo::dsp {

//! A row of all used tones: `data` on the first `data_tones`, and `pilots` times `sign`
//! on the rest.
void join_tones(const_grid_view data,
                int data_tones,
                const_grid_view pilots,
                float sign,
                grid_view out);

//! Writes `count` samples of a period of `size`, from `phase` on. Returns false if clip()
//! would change any.
bool repeat_period(const cf32* period, int size, int phase, int count, cf32* out);

//! Holds I and Q to +-1 and turns NaN into 0. Returns how many samples that changed.
size_t clip(simd_vector<cf32>& samples);

} // namespace gr::mimo::dsp
