// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of cyclic_prefix_sync. They read and write whole vectors, and skip
// samples that are not finite or are too large to correlate.
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

//! The mean of the usable samples, or zero.
cf32 usable_mean(const cf32* samples, int count);

/*! With r = samples - dc, adds r[n + lag] r*[n] to row 0 of `sums`, and the mean power of
 *  the two samples to the real part of row 1, both summed over the antennas.
 *  Returns the total of the products' squared magnitudes.
 */
double add_lag_products(const cf32* const* antennas,
                        const cf32* dc,
                        int antenna_count,
                        int lag,
                        int count,
                        grid_view sums);

/*! `running` holds running totals of the two rows above. For each timing t, sums them
 * over the prefixes of a pattern that begins at t, and writes the first row's magnitude
 * and the second row's value.
 */
void sum_over_prefixes(const_grid_view running,
                       int fft_size,
                       const std::vector<int>& prefixes,
                       int count,
                       float* magnitude,
                       float* power);

//! The first n that maximises magnitude[n] - rho power[n].
int best_timing(const float* magnitude, const float* power, float rho, int count);

//! output[n] = (samples[n] - dc) exp(j 2 pi (phase + n step) / 2^32)
void remove_offsets(
    const cf32* samples, int count, cf32 dc, uint32_t phase, uint32_t step, cf32* output);

} // namespace gr::mimo::dsp
