// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

/*! Makes noise of covariance C = L L^H white, by L^-1, one tone per SIMD lane.
 *
 *  Applied to y and to each column of H, it leaves y = H s + n with unit noise, which any
 *  detector can take. A singular C is loaded with a millionth of its diagonal.
 */
class noise_whitener
{
public:
    //! The row of a covariance that holds entry (i, j), where j <= i.
    static int entry(int i, int j) { return i * (i + 1) / 2 + j; }

    //! For up to max_rx_antennas.
    void design(const tone_grid& covariance, int antennas);

    //! Works in place on the rows `antenna * row_step`.
    void apply(grid_view rows, int row_step = 1) const;

    //! The mean over tones of ln det C.
    float mean_log_determinant() const;

private:
    int d_antennas = 0;
    tone_grid d_factor; // L, with the inverse of its diagonal.
};

} // namespace gr::mimo::dsp
