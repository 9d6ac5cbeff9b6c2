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

//! The interpolator's weight for a sample that is `distance` away, up to its reach.
float interpolator_weight(double distance);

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

constexpr int cubic_terms = 4;

//! The same with taps [row, tap, term] that are cubics in `first_time` + n.
void convolve_rows_with_cubics(const_grid_view grid,
                               int rows,
                               const cf32* taps,
                               int tap_count,
                               float first_time,
                               int count,
                               cf32* output);

//! g(x) = amplitude sum over waves w of exp(j 2 pi (phases[w] / 2^32 + shifts[w] x))
struct wave_sum {
    const float* shifts; //!< Both arrays are read up to padded(count).
    const uint32_t* phases;
    int count;
    float amplitude;
};

//! The Taylor series of g(x + step t) in t, up to cubic_terms terms.
void sum_waves(const wave_sum& waves, double x, double step, int terms, cf32* series);

} // namespace gr::mimo::dsp
