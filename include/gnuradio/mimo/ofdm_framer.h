// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

/*! Data tones of each antenna in, used tones out.
 *
 *  It adds the preamble, training, header, pilots and cyclic delays of the user that each
 *  frame's tag names.
 */
class MIMO_API ofdm_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_framer>;

    static sptr make(const dsp::frame_format& format);

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
