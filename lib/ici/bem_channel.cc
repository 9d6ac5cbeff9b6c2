// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici/bem_channel.h"

#include "base/row_ops.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {

double basis_function(int degree, double x)
{
    double before = 0, value = 1;
    for (int p = 0; p < degree; ++p)
        before = std::exchange(value, ((2 * p + 1) * x * value - p * before) / (p + 1));
    return std::sqrt(2 * degree + 1) * value;
}

bem_channel::bem_channel(int size, int bases, int antennas, int streams)
    : d_size(size),
      d_bases(bases),
      d_antennas(antennas),
      d_streams(streams),
      d_forward(size, fft::forward),
      d_inverse(size, fft::inverse),
      d_coefficients(bases * antennas * streams, size),
      d_windows(bases, simd_vector<float>(size, 0)),
      d_leakage(bases, simd_vector<cf32>(size, 0)),
      d_spectrum(size, 0),
      d_samples(size, 0),
      d_scratch(3, size)
{
    set_advance(0);
}

void bem_channel::set_advance(int advance)
{
    advance = (advance % d_size + d_size) % d_size;
    if (std::exchange(d_advance, advance) == advance)
        return;
    for (int p = 0; p < d_bases; ++p) {
        for (int n = 0; n < d_size; ++n) {
            const double x = (2 * ((n + advance) % d_size) + 1.0) / d_size - 1;
            d_samples[n] = d_windows[p][n] =
                static_cast<float>(basis_function(p, x) / d_size);
        }
        d_forward(d_samples.data(), d_leakage[p].data());
    }
}

void bem_channel::add_windowed(int basis, const_grid_view in, float factor, grid_view out)
{
    if (basis > 0) {
        volk_32f_x2_interleave_32fc(d_spectrum.data(), in.re(), in.im(), d_size);
        d_inverse(d_spectrum.data(), d_samples.data());
        volk_32fc_32f_multiply_32fc(d_samples.data(), d_samples.data(),
                                    d_windows[basis].data(), d_size);
        d_forward(d_samples.data(), d_spectrum.data());
        d_scratch.write_row(0, d_spectrum.data());
        in = d_scratch.from(0);
    }
    row::add_scaled(in, factor, d_size, out);
}

void bem_channel::add(const_grid_view symbols,
                      int first_basis,
                      float factor,
                      grid_view received)
{
    const grid_view sum = d_scratch.from(1);
    for (int p = first_basis; p < d_bases; ++p)
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const grid_view links = coefficients(p, antenna);
            row::multiply(links, symbols, d_size, sum);
            for (int t = 1; t < d_streams; ++t)
                row::add_product(links.from(t), symbols.from(t), d_size, sum);
            add_windowed(p, sum, factor, received.from(antenna));
        }
}

void bem_channel::match(const_grid_view received, grid_view symbols)
{
    const grid_view windowed = d_scratch.from(1), part = d_scratch.from(2);
    for (int t = 0; t < d_streams; ++t) {
        std::fill_n(symbols.re(t), d_size, 0.0F);
        std::fill_n(symbols.im(t), d_size, 0.0F);
    }
    for (int p = 0; p < d_bases; ++p)
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            std::fill(windowed.re(), windowed.re(1), 0.0F);
            add_windowed(p, received.from(antenna), 1, windowed);
            for (int t = 0; t < d_streams; ++t) {
                row::combine(windowed, coefficients(p, antenna).from(t), 1, d_size, part);
                row::add_scaled(part, 1, d_size, symbols.from(t));
            }
        }
}

} // namespace gr::mimo::dsp
