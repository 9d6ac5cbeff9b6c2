// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

//! LLRs of each user's streams in; `pdus` and `reports` out, as from the receiver.
class MIMO_API decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder>;

    //! Throws std::invalid_argument for a setting that cannot work.
    static sptr make(const dsp::frame_format& format,
                     double samp_rate = 1.0,
                     int decoder_iterations = 0);

    //! The rate only scales the reports' `cfo_hz`. Throws unless it is positive.
    virtual void set_samp_rate(double samp_rate) = 0;

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
