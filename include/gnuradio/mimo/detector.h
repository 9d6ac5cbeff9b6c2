// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

/*! Data tones of each antenna in, LLRs of each user's streams out.
 *
 *  An LLR item is [data tone][8 bits], and positive means 1. As many optional outputs
 *  follow, with the equalised symbols.
 */
class MIMO_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector>;

    //! Throws std::invalid_argument for a space-time code, or for too few antennas.
    static sptr make(const dsp::frame_format& format,
                     int rx_antennas,
                     const std::string& detector = "mmse");

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
