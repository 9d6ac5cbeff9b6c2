// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/rotation_rows.h"

#include "base/row_ops.h"

namespace gr::mimo::dsp {
namespace {

enum row_name { delay_row, step_row, result_row, row_count };

// Symbols for which repeated multiplication keeps single precision.
constexpr size_t refresh_period = 64;

} // namespace

rotation_rows::rotation_rows(const std::vector<int>& tones, int fft_size)
    : d_tone_numbers(row::as_floats(tones)),
      d_fft_size(fft_size),
      d_rows(row_count, static_cast<int>(tones.size()))
{
}

void rotation_rows::delay_phasors(double delay, grid_view out) const
{
    const double slope = -2 * pi * std::remainder(delay / d_fft_size, 1);
    row::phasors(d_tone_numbers.data(), static_cast<float>(slope), d_rows.tones(), out);
}

void rotation_rows::start(const user_rotation& rotation)
{
    d_rotation = &rotation;
    d_symbol = 0;
    delay_phasors(rotation.delay_step, d_rows.from(step_row));
}

const_grid_view rotation_rows::next()
{
    const grid_view delay = d_rows.from(delay_row);
    if (d_symbol % refresh_period == 0)
        delay_phasors(d_rotation->delay + d_rotation->delay_step * d_symbol, delay);
    else
        row::multiply(delay, d_rows.from(step_row), d_rows.tones(), delay);
    row::scale(delay, d_rotation->phasor[d_symbol++], d_rows.tones(),
               d_rows.from(result_row));
    return d_rows.from(result_row);
}

} // namespace gr::mimo::dsp
