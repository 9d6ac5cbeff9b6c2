// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/scoreboard.h"

namespace gr::mimo::dsp {

//! Measures |y - H s|^2 over |H s|^2 on the tones that carry data.
class interference_meter
{
public:
    explicit interference_meter(const frame_format& format);

    //! `frame` must hold the demodulator's tones and the true channel.
    void measure(const sent_frame& sent, const received_frame& frame, scoreboard& score);

private:
    frame_format d_format;
    embedded_pilots d_pilots;
    std::vector<tone_grid> d_mapped; //!< By user.
    tone_grid d_rows;
};

} // namespace gr::mimo::dsp
