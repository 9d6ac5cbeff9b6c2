// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/frame_header.h>

namespace gr::mimo::dsp {

//! Adds one user's preamble, training, header, pilots and cyclic delays to a payload.
class ofdm_framer
{
public:
    //! Throws std::invalid_argument if the format has no such user.
    ofdm_framer(const frame_format& format, int user);
    ~ofdm_framer();

    /*! `payload` has rows `symbol * antennas + antenna` of data tones. `frame` gets such
     *  rows of used tones in grid order: one symbol per entry of the format's lead, zero
     *  where it is another user's turn, and then the payload.
     */
    void build(const frame_header& header, const tone_grid& payload, tone_grid& frame);

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
