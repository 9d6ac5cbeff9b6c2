// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/tone_grid.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::mimo::dsp {

tone_grid::tone_grid(size_t rows, int tones) { reset(rows, tones); }

void tone_grid::reshape(size_t rows, int tones)
{
    d_rows = rows;
    d_tones = tones;
    d_data.clear(); // So that growing copies nothing.
    // A view may start at any tone, so a vector may reach past the last row.
    d_data.resize(2 * rows * stride() + simd_floats);
}

void tone_grid::reset(size_t rows, int tones)
{
    reshape(rows, tones);
    std::fill(d_data.begin(), d_data.end(), 0.0F);
}

void tone_grid::write_row(size_t row, const cf32* values)
{
    const grid_view out = from(row);
    volk_32fc_deinterleave_32f_x2(out.re(), out.im(), values, d_tones);
    std::fill(out.re() + d_tones, out.re() + out.stride, 0.0F);
    std::fill(out.im() + d_tones, out.im() + out.stride, 0.0F);
}

void tone_grid::read_row(size_t row, cf32* values, int count) const
{
    volk_32f_x2_interleave_32fc(values, from(row).re(), from(row).im(), count);
}

} // namespace gr::mimo::dsp
