// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

//! What a channel's taps are on a format's tones.
class frequency_response
{
public:
    explicit frequency_response(const frame_format& format);

    //! Writes a row of used tones, in grid order, for each link of `taps` [link, tap].
    //! They are multiplied by `gain`, and seen `delay` samples later.
    void of(const std::vector<cf32>& taps,
            int links,
            float gain,
            double delay,
            tone_grid& response);

    //! Makes rows [receive antenna, transmit antenna] the H of a received_frame.
    void add_cyclic_delays(tone_grid& response) const;

private:
    frame_format d_format;
    simd_vector<float> d_tones;
    tone_grid d_cyclic_delays;
    tone_grid d_phasors;
};

} // namespace gr::mimo::dsp
