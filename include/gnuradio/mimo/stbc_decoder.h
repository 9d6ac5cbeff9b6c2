// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

//! Takes the detector's place, with the same ports, if the format has a space-time code.
class MIMO_API stbc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stbc_decoder>;

    //! Throws std::invalid_argument if the format has no space-time code.
    static sptr make(const dsp::frame_format& format,
                     int rx_antennas,
                     const std::string& detector = "mmse");

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
