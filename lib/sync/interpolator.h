// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <functional>

namespace gr::mimo::dsp {

//! A low-pass filter that can be read between samples, for any change of sample rate.
class interpolator
{
public:
    //! The edges are in cycles per input sample. Both bands are good to about -55 dB.
    interpolator(double pass_edge, double stop_edge);
    //! Any other filter, by its response at a time in samples, in steps of 1 / `phases`.
    //! `reach` must be a multiple of 4.
    interpolator(int reach, int phases, const std::function<double(double)>& response);

    //! How many samples to either side of a position are read.
    int reach() const { return d_taps / 2; }

    //! out[i] is the filtered signal at `samples + position + i * step`.
    void
    read(const cf32* samples, double position, double step, int count, cf32* out) const;

private:
    void sample(const std::function<double(double)>& response);

    int d_taps;
    int d_phases;
    simd_vector<float> d_weights; // [phase][tap], each twice: for I and for Q.
};

} // namespace gr::mimo::dsp
