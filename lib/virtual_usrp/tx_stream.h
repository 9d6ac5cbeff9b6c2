// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/radio.h"

#include <functional>
#include <memory>

namespace gr::mimo::virtual_usrp {

//! Consecutive samples of a burst, on every channel of a stream.
struct tx_packet {
    tick start = 0;
    int count = 0;
    std::vector<sc16> samples; //!< [channel, sample]
    int64_t burst = 0;         //!< The burst's number in its stream.
    tick burst_start = 0;
    bool acknowledge = false; //!< It completes the burst.
};

//! A transmit streamer's side of the radio: it turns sends into packets with a time each.
class tx_stream
{
public:
    tx_stream(environment& shared,
              std::shared_ptr<radio> owner,
              std::vector<size_t> channels,
              tick now);

    /*! Takes at most packet_samples, [channel, sample]. A burst is late if it is timed
     *  before `now` or inside the last one. An untimed burst starts at `soonest`.
     */
    void submit(std::vector<sc16> samples,
                const uhd::tx_metadata_t& metadata,
                tick now,
                tick soonest);

    //! Queues a packet that has its time already.
    void adopt(tx_packet packet);

    void discard();

    //! Says that the first packet has left.
    void pop();

    //! Cuts a burst whose samples have run out before `now`.
    void check_underflow(tick now);

    //! Ends the open burst, if any. Nothing more is expected until the next submit().
    void finish();

    const std::deque<tx_packet>& packets() const { return d_packets; }
    int64_t queued_samples() const { return d_queued; }
    //! Up to here, all is known: samples or silence.
    tick end() const { return d_end; }
    bool in_burst() const { return d_state != state::idle; }
    bool finished() const { return d_finished; }

    const std::shared_ptr<radio> owner;
    const std::vector<size_t> channels;
    double quiet_s = 0; //!< Wall time for which it has had nothing.
    bool closed = false;
    std::function<void(const tx_packet&)> tap; //!< Sees each packet that is queued.

private:
    enum class state : uint8_t { idle, sending, late, starved };

    void begin_burst(const uhd::tx_metadata_t& metadata, tick now, tick soonest);
    void end_burst();
    void enqueue(std::vector<sc16> samples, int count);

    void underflow(tick when);
    void post(uhd::async_metadata_t::event_code_t code, tick when);

    environment& d_shared;
    std::deque<tx_packet> d_packets;
    int64_t d_queued = 0;
    tick d_end;
    state d_state = state::idle;
    bool d_finished = false;

    int64_t d_bursts = 0;
    tick d_burst_start = 0;
    int64_t d_burst_length = 0; //!< Submitted so far, sent or not.
    bool d_keeps_time = false;  //!< Dropped samples count as silence.
    bool d_has_hole = false;
    fault_timer d_late, d_underflow, d_sequence_error;
};

} // namespace gr::mimo::virtual_usrp
