// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

#include <algorithm>

// SIMD arithmetic on runs of samples. Except for copy_finite(), these read and write up
// to a vector past the end of a run.
namespace gr::mimo::dsp {

//! Copies samples, with zero in place of NaN, infinity and whatever would overflow once
//! squared and summed. Returns how many were replaced.
size_t copy_finite(const cf32* in, size_t count, cf32* out);

/*! How a run of samples compares with the run `lag` later. Each has its own mean removed,
 *  which makes the result blind to DC and leaves the product's phase unbiased.
 */
struct lag_moments {
    cf32 product;     //!< The sum of later times conjugate earlier.
    float energy;     //!< The mean of the two runs' energies.
    cf32 earlier_sum; //!< Before the mean was removed.
    cf32 later_sum;
};

lag_moments measure_lag(const cf32* earlier, int length, int lag);

//! `product` and `energy` of each of `count` adjacent blocks with the block before it.
void measure_blocks(
    const cf32* first, int length, int count, grid_view product, float* energy);

//! Adds to each block's sum the product over the energy of the `span` blocks up to it.
void add_correlations(
    const_grid_view product, const float* energy, int span, int count, grid_view sums);

//! How many values, from the first on, have |a - b| <= limit.
int count_close(const const_grid_view& a,
                const const_grid_view& b,
                int count,
                float limit);

/*! Whether the normalised correlations of a preamble's two halves are a steady tone's:
 *  strong and alike, where a frame's are opposite.
 */
inline bool is_steady_tone(cf32 first, cf32 second)
{
    return std::norm(first + second) > std::max(1.0F, 4 * std::norm(first - second));
}

//! out = exp(j slope position), exactly linear in phase. Both arrays are padded.
void phasors_at(const int* positions, size_t count, double slope, cf32* out);

//! Runs of one length, each with a factor of its own.
struct sample_runs {
    const cf32* samples;
    const int* positions;
    const cf32* factors;
    size_t count;
    int length;
};

//! out = (run - dc) phasors factor. It writes padded(length) samples for each run.
void derotate(const sample_runs& in,
              const cf32& dc,
              const const_grid_view& phasors,
              size_t out_step,
              cf32* out);

inline void derotate(const cf32* in,
                     const cf32& dc,
                     const const_grid_view& phasors,
                     const cf32& factor,
                     int length,
                     cf32* out)
{
    constexpr int start = 0;
    derotate({ in, &start, &factor, 1, length }, dc, phasors, 0, out);
}

//! sums += weight |in|^2. The sums past the end stay as they are.
void add_powers(const cf32* in, float weight, int count, float* sums);

//! The sum of all runs, times phasors and their factors.
cf32 rotated_sum(const sample_runs& in, const const_grid_view& phasors);

} // namespace gr::mimo::dsp
