// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

//! Data tones of each stream in, data tones of each antenna out, by the format's scheme.
class MIMO_API space_time_mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<space_time_mapper>;

    static sptr make(const dsp::frame_format& format);

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
