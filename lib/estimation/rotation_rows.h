// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

//! Spells out a user_rotation, symbol after symbol, as a row of phasors.
class rotation_rows
{
public:
    rotation_rows(const std::vector<int>& tones, int fft_size);

    //! Goes to symbol 0. The rotation must outlive the calls of next().
    void start(const user_rotation& rotation);

    //! The row stays valid until the next call.
    const_grid_view next();

private:
    void delay_phasors(double delay, grid_view out) const;

    simd_vector<float> d_tone_numbers;
    int d_fft_size;
    tone_grid d_rows;
    const user_rotation* d_rotation = nullptr;
    size_t d_symbol = 0;
};

} // namespace gr::mimo::dsp
