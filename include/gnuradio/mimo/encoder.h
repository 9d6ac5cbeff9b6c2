// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

/*! Packets in, constellation points out: the first stage of a transmitter.
 *
 *  It takes PDUs as the transmitter does. There is one output per stream, whose items are
 *  the data tones of an OFDM symbol. docs/blocks.md describes the stages' tags.
 */
class MIMO_API encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;

    //! Throws std::invalid_argument for a setting that cannot work.
    static sptr make(const dsp::frame_format& format,
                     const std::string& modulation = "qpsk",
                     const std::string& code = "conv:1/2",
                     int user = 0,
                     int queue_limit = 16384);

    //! For the packets that have not yet been encoded. Throws for an unknown name.
    virtual void set_modulation(const std::string& modulation) = 0;
    virtual void set_code(const std::string& code) = 0;

    //! Packets whose last item has left the block.
    virtual uint64_t sent() const = 0;
    //! Messages dropped because they were malformed or the queue was full.
    virtual uint64_t dropped() const = 0;
    //! Packets waiting to be encoded.
    virtual size_t queued() const = 0;
};

} // namespace gr::mimo
