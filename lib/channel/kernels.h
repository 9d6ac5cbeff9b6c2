// SPDX-License-Identifier: GPL-3.0-or-later
// The channel's inner loops. A sample's value never depends on its place in a call.
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

//! The interpolator reads from floor(position) - reach + 1 to floor(position) + reach.
constexpr int interpolator_reach = 16;

//! output[n] = samples(positions[n]), by a Kaiser-windowed sinc. The error is below
//! -60 dB up to 0.425 cycles per sample.
void interpolate(const cf32* samples, const double* positions, int count, cf32* output);

//! Writes samples[n] exp(j 2 pi (phase + n step) / 2^64) to a row, from column `first`.
//! Reads and writes padded(count) values.
void shift_frequency(const cf32* samples,
                     int count,
                     uint64_t phase,
                     uint64_t step,
                     grid_view grid,
                     int row,
                     int first);

//! output[n] = sum over rows i and taps l of taps[i, l] grid[i, n + tap_count - 1 - l].
//! Writes padded(count) values.
void convolve_rows(const_grid_view grid,
                   int rows,
                   const cf32* taps,
                   int tap_count,
                   int count,
                   cf32* output);

} // namespace gr::mimo::dsp
