// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

#include "base/row_fft.h"
#include "base/tone_map.h"

namespace gr::mimo::dsp {

//! Unnormalised FFTs between periods of samples, which lie as row_fft wants them, and
//! rows of a format's used tones.
class symbol_transform
{
public:
    explicit symbol_transform(const frame_format& format);

    //! Each result is multiplied by the one row of `weights`.
    void
    to_tones(const cf32* periods, size_t count, const_grid_view weights, grid_view tones);

    //! Takes up to batch() rows, and one row of `weights` by FFT bin. The periods last
    //! until the next call.
    const cf32* to_periods(const_grid_view tones, size_t count, const_grid_view weights);

    //! So many symbols stay in the first cache.
    size_t batch() const { return d_bins.rows(); }

private:
    row_fft d_fft;
    tone_map d_from_bins, d_to_bins;
    tone_grid d_bins;
    simd_vector<cf32> d_periods;
};

//! The FFT bin of each used tone, in grid order.
std::vector<int> used_bins(const frame_format& format);

} // namespace gr::mimo::dsp
