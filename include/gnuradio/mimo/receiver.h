// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/receiver.h>
#include <gnuradio/mimo/input_status.h>

namespace gr::mimo {

struct receiver_counters : input_counters {
    uint64_t packets = 0;   //!< Reports of a good packet.
    uint64_t failures = 0;  //!< Reports that name a failed stage.
    uint64_t overloads = 0; //!< Frames that had to wait because every worker was behind.
};

/*! Samples in, packets and reports out.
 *
 *  There is one complex input per antenna. The message outputs are `pdus` (good packets,
 *  with a short report as metadata), `reports` (one per frame and user) and `symbols`
 *  (equalised symbols). When the input ends, or `rx_time` jumps, a frame that it cuts off
 * is reported as truncated. Every method may be called while the flowgraph runs.
 */
class MIMO_API receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<receiver>;

    //! Throws std::invalid_argument for a combination that cannot work.
    static sptr make(const dsp::frame_format& format,
                     int rx_antennas,
                     const dsp::receiver_options& options = {},
                     double samp_rate = 1.0);

    //! The rate only scales the reports' `cfo_hz`. Throws unless it is positive.
    virtual void set_samp_rate(double samp_rate) = 0;

    virtual receiver_counters counters() const = 0;

    //! Each antenna's level since the last call.
    virtual std::vector<input_level> take_levels() = 0;
};

} // namespace gr::mimo
