// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici/basis_fit.h"

#include <boost/math/quadrature/gauss.hpp>

#include <algorithm>

namespace gr::mimo::dsp {

basis_fit::basis_fit(const frame_format& format, int bases, int symbol, int symbols)
    : count(std::min(symbols, bases > 3 ? 5 : 3))
{
    first = std::clamp(symbol - count / 2, 0, symbols - count);
    const double half_window = 0.5 * format.fft_size() / format.symbol_length();
    for (int p = 1; p < bases; ++p)
        for (int i = 0; i < count; ++i) {
            const auto lagrange_times_basis = [&](double x) {
                double product = basis_function(p, x);
                for (int j = 0; j < count; ++j)
                    if (j != i)
                        product *= (symbol - first + half_window * x - j) / (i - j);
                return product;
            };
            weights[p][i] =
                static_cast<float>(boost::math::quadrature::gauss<double, 7>::integrate(
                                       lagrange_times_basis) /
                                   2);
        }
}

} // namespace gr::mimo::dsp
