// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

struct modulator_options {
    //! Each antenna's mean power, in dB below 1.0. I and Q are clipped at +-1.
    double backoff_db = 12;
    //! Samples over which neighbouring symbols cross-fade, up to half the prefix.
    int window = 0;
    //! Zeros after each frame, as part of its burst.
    int gap = 0;
};

//! Samples for each antenna, all of one length.
using burst = std::vector<simd_vector<cf32>>;

//! Turns a framed tone grid into samples scaled for a DAC.
class ofdm_modulator
{
public:
    //! Throws std::invalid_argument for an option out of range.
    ofdm_modulator(const frame_format& format, const modulator_options& options);
    ~ofdm_modulator();

    //! Takes what ofdm_framer::build() wrote. Returns how many samples were clipped.
    size_t modulate(const tone_grid& frame, burst& samples)
    {
        return modulate(frame, d_format.antennas(), samples);
    }
    //! The same for a frame that was precoded for that many antennas.
    size_t modulate(const tone_grid& frame, int antennas, burst& samples);

    void set_backoff_db(double backoff_db);

    size_t burst_length(int payload_symbols) const
    {
        return static_cast<size_t>(d_format.frame_length(payload_symbols)) +
               d_options.window + d_options.gap;
    }

private:
    struct impl;

    frame_format d_format;
    modulator_options d_options;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
