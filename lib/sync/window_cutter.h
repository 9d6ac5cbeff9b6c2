// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

#include "sync/frame_lock.h"
#include "sync/sample_buffer.h"

namespace gr::mimo::dsp {

//! Cuts FFT windows out of a stream, without their DC and frequency offset.
class window_cutter
{
public:
    explicit window_cutter(int fft_size);

    //! In radians per sample. The phase is zero at the start of a frame.
    void set_offset(double offset);

    //! Writes [window][antenna][padded(fft_size)] for the windows that start so many
    //! samples into the frame.
    void cut(const sample_buffer& buffer,
             const frame_lock& lock,
             const int* positions,
             size_t count,
             cf32* windows);

    //! What undoes the offset at the start of such windows. It lasts until the next call.
    const cf32* factors(const int* positions, size_t count);
    //! One row: what undoes it within a window.
    const_grid_view phasors() const { return d_phasors.from(0); }

private:
    simd_vector<float> d_times;
    tone_grid d_phasors;
    simd_vector<int> d_positions;
    simd_vector<cf32> d_factors;
    double d_offset = 0;
};

} // namespace gr::mimo::dsp
