// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>

#include <functional>

namespace gr::mimo {

struct burst_counters {
    uint64_t bursts = 0;  //!< Given a time, and passed on whole.
    uint64_t dropped = 0; //!< Bursts that got no time, and runs of untagged samples.
    double end_s = 0;     //!< The device time at which the last burst ends.

    // From the sink's `async_msgs`: the most that any one channel has reported.
    uint64_t acknowledged = 0;
    uint64_t late = 0;
    uint64_t underflows = 0;
    uint64_t sequence_errors = 0;
};

/*! Gives every burst a `tx_time` from the radio's own clock. It goes between a
 *  Transmitter and a USRP Sink, with one port per antenna. docs/radios.md gives the
 * rules.
 */
class MIMO_API burst_scheduler : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_scheduler>;
    //! Returns the device time in seconds. The block's thread calls it.
    using device_clock = std::function<double()>;

    /*! \param lead_s How far ahead a burst is placed when the radio is idle.
     *  \param max_lead_s A burst that would be farther ahead waits here.
     *  \param slot If not 0, bursts start at multiples of so many samples of device time.
     *  \param advance Samples by which they start before that grid.
     *  \param guard The fewest samples between two bursts.
     */
    static sptr make(int antennas,
                     double samp_rate,
                     device_clock clock,
                     double lead_s = 0.05,
                     double max_lead_s = 0.2,
                     int slot = 0,
                     int advance = 0,
                     const std::string& length_tag = "packet_len",
                     int guard = 32);

    /*! Takes the `async_msgs` of the block that `find_sink` returns, if any, while the
     *  flowgraph runs. A message connection would outlast that, and the USRP Sink aborts
     * the program if its subscriber is gone. Call it before the flowgraph starts.
     */
    virtual void listen_to(std::function<basic_block_sptr()> find_sink) = 0;

    //! These act from the next burst on, and may be called while the flowgraph runs.
    virtual void set_samp_rate(double samp_rate) = 0;
    virtual void set_advance(int advance) = 0;

    virtual burst_counters counters() const = 0;
};

} // namespace gr::mimo
