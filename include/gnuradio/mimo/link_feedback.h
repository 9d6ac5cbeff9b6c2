// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

/*! A receiver's reports in, feedback for the transmitter out.
 *
 *  Message input `reports`, message output `feedback`. That carries PDUs of bytes, for
 * the Transmitter's `feedback` port or for a reverse link. Every method may be called
 * while the flowgraph runs.
 */
class MIMO_API link_feedback : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_feedback>;

    //! See dsp::link_feedback. Throws std::invalid_argument for a setting that cannot
    //! work.
    static sptr make(const dsp::frame_format& format,
                     int every = 1,
                     const std::string& detail = "compact",
                     double loss = 0);

    //! For experiments: the share of messages that are thrown away, at seeded random.
    virtual void set_loss(double loss) = 0;

    virtual uint64_t sent() const = 0;
    //! Reports that were malformed.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
