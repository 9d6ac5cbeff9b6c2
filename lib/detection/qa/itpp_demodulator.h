// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/constellation.h>

#include <itpp/comm/modulator_nd.h>

namespace gr::mimo::dsp {

//! IT++'s soft demodulator with our mapping of bits to points.
class itpp_demodulator : public itpp::ND_UQAM
{
public:
    itpp_demodulator(int streams, const constellation& points)
        : ND_UQAM(streams, 1 << points.bits())
    {
        // IT++ has the same square of points, but labels it in its own way.
        for (int s = 0; s < streams; ++s)
            for (int i = 0; i < M(s); ++i) {
                int label = 0;
                for (int b = 0; b < points.bits(); ++b)
                    label = 2 * label + static_cast<int>(bitmap(s)(i, b));
                symbols(s)(i) = points.points()[label];
            }
    }
};

//! One tone of a grid whose rows are `row * columns + column`.
inline itpp::cmat itpp_matrix(const tone_grid& grid, int columns, int tone)
{
    itpp::cmat matrix(static_cast<int>(grid.rows()) / columns, columns);
    for (int i = 0; i < matrix.size(); ++i)
        matrix(i / columns, i % columns) = grid.at(i, tone);
    return matrix;
}

} // namespace gr::mimo::dsp
