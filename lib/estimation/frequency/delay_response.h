// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/tone_windows.h"

#include <gnuradio/mimo/dsp/fft.h>

namespace gr::mimo::dsp {

/*! The whole delays at which paths are sought: a cyclic prefix either way of the frame's
 *  timing, or as many as `spacing` lets be told apart.
 */
struct delay_range {
    //! `spacing` is that of the measured tones, times the links that share them.
    delay_range(const frame_format& format, int spacing);

    int first;
    int count;
    int longest; //!< The most taps that a channel is taken to have.
};

//! Fp' z and F h, by FFT.
class delay_response
{
public:
    explicit delay_response(int fft_size);

    //! Transforms values by rising frequency, each times its weight if there are any.
    void analyse(const tone_set& tones,
                 const_grid_view values,
                 const float* weights = nullptr);
    //! The result at any whole delay.
    cf32 at(int delay) const { return d_out[wrap(delay)]; }

    //! Writes the response of taps to a row in grid order.
    void synthesise(const std::vector<int>& delays,
                    const cf32* taps,
                    const tone_set& tones,
                    grid_view link);

private:
    int wrap(int index) const { return (index % d_size + d_size) % d_size; }

    int d_size;
    fft d_inverse;
    fft d_forward;
    simd_vector<cf32> d_in;
    simd_vector<cf32> d_out;
};

} // namespace gr::mimo::dsp
