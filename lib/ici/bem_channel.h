// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/fft.h>
#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

//! Basis function `degree` at x from -1 to 1: Legendre's, with unit mean square.
double basis_function(int degree, double x);

/*! One symbol's channel in a basis expansion, as an operator at the cost of FFTs.
 *
 *  y_r = sum over p and t of C_p D_prt s_t. D is diagonal, and the circulant C_p
 *  multiplies by basis function p in time. Rows hold all FFT bins in their own order.
 *  Reference: Ancora (2010), section 3.1.3.
 */
class bem_channel
{
public:
    bem_channel(int size, int bases, int antennas, int streams);

    int size() const { return d_size; }
    int bases() const { return d_bases; }
    int antennas() const { return d_antennas; }
    int streams() const { return d_streams; }

    //! Undoing a window's advance rotates the samples, and the basis functions with them.
    void set_advance(int advance);

    //! The diagonal of D. The other streams follow, and then the other antennas.
    grid_view coefficients(int basis, int antenna = 0)
    {
        return d_coefficients.from((basis * d_antennas + antenna) * d_streams);
    }

    //! The entry of C_basis in row n + distance and column n.
    cf32 leakage(int basis, int distance) const
    {
        return d_leakage[basis][(distance + d_size) % d_size];
    }

    //! out += factor C_basis in, for one row.
    void add_windowed(int basis, const_grid_view in, float factor, grid_view out);

    //! received += factor H symbols, where H has only the bases from `first_basis` on.
    void add(const_grid_view symbols, int first_basis, float factor, grid_view received);

    //! symbols = H^H received
    void match(const_grid_view received, grid_view symbols);

private:
    int d_size;
    int d_bases;
    int d_antennas;
    int d_streams;
    int d_advance = 1;
    fft d_forward;
    fft d_inverse;
    tone_grid d_coefficients;
    std::vector<simd_vector<float>> d_windows; // Over the size, which the FFTs gain.
    std::vector<simd_vector<cf32>> d_leakage;
    simd_vector<cf32> d_spectrum;
    simd_vector<cf32> d_samples;
    tone_grid d_scratch;
};

} // namespace gr::mimo::dsp
