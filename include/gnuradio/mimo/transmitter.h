// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/adaptive_transmitter.h>

namespace gr::mimo {

/*! Packets in, bursts of samples out.
 *
 *  Message input `pdus` takes PDUs of bytes, whose metadata may set `modulation`, `code`,
 *  `loading`, `seq` and `last`. Message input `feedback` takes a link_feedback's PDUs.
 *  There is one complex output per antenna, with the burst's length in a tag on its first
 *  sample. The block finishes when the block that feeds it has, and its queue is empty.
 *  Every method may be called while the flowgraph runs.
 */
class MIMO_API transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<transmitter>;

    //! Throws std::invalid_argument for a setting that cannot work.
    static sptr make(const dsp::frame_format& format,
                     const std::string& modulation = "qpsk",
                     const std::string& code = "conv:1/2",
                     int user = 0,
                     double backoff_db = 12,
                     int window = 0,
                     int gap = 0,
                     const std::string& length_tag = "packet_len",
                     int queue_limit = 16384,
                     const std::string& rate_control = "none",
                     const std::string& precoder = "none",
                     const std::string& loader = "none",
                     double max_age_s = 1);

    //! For the packets that have not yet been encoded. Throws for an unknown name.
    virtual void set_modulation(const std::string& modulation) = 0;
    virtual void set_code(const std::string& code) = 0;

    //! Packets whose last item has left the block.
    virtual uint64_t sent() const = 0;
    //! Messages dropped because they were malformed or the queue was full.
    virtual uint64_t dropped() const = 0;
    //! Packets waiting to be encoded.
    virtual size_t queued() const = 0;

    //! Takes effect between bursts. Throws for a value out of range.
    virtual void set_backoff_db(double backoff_db) = 0;
    //! Samples clipped so far, over all antennas.
    virtual uint64_t clipped() const = 0;

    //! See dsp::adaptation_options. The loop starts anew. Throws as make() does.
    virtual void set_adaptation(const std::string& rate_control = "none",
                                const std::string& precoder = "none",
                                const std::string& loader = "none",
                                double max_age_s = 1) = 0;
    virtual dsp::loop_counters loop_counters() const = 0;
};

} // namespace gr::mimo
