// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

//! Used tones of each antenna in, bursts out, scaled and tagged as the transmitter's are.
class MIMO_API ofdm_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_modulator>;

    //! Throws std::invalid_argument for a setting that cannot work.
    static sptr make(const dsp::frame_format& format,
                     double backoff_db = 12,
                     int window = 0,
                     int gap = 0,
                     const std::string& length_tag = "packet_len");

    //! Takes effect between bursts. Throws for a value out of range.
    virtual void set_backoff_db(double backoff_db) = 0;
    //! Samples clipped so far, over all antennas.
    virtual uint64_t clipped() const = 0;

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
