// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/fft.h>
#include <gnuradio/mimo/dsp/tone_grid.h>

#include <optional>

namespace gr::mimo::dsp {

/*! Unnormalised FFTs between runs of samples and rows of bins. It serves one thread.
 *
 *  Runs are padded(size) samples apart, and aligned as a simd_vector is.
 *
 *  Powers of two from 64 on take Stockham's radix-4 passes, on real and imaginary parts
 *  apart, as rows hold them. That is up to twice as fast as FFTW, with no conversion.
 * FFTW does the other sizes.
 */
class row_fft
{
public:
    explicit row_fft(int size);

    void forward(const cf32* runs, size_t count, grid_view bins);
    void inverse(const_grid_view bins, size_t count, cf32* runs);

private:
    int d_size;
    simd_vector<float> d_twiddles;
    simd_vector<cf32> d_scratch;
    std::optional<fft> d_forward, d_inverse;
};

} // namespace gr::mimo::dsp
