// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include "virtual_usrp/propagation.h"

#include <uhd/types/stream_cmd.hpp>

#include <memory>
#include <thread>

namespace gr::mimo::virtual_usrp {

//! Samples on every channel of a stream, or an error.
struct rx_packet {
    uhd::rx_metadata_t::error_code_t error = uhd::rx_metadata_t::ERROR_CODE_NONE;
    int64_t device_time = 0; //!< In samples.
    int count = 0;
    int taken = 0;
    std::vector<sc16> samples; //!< [channel, sample]
    bool last = false;
};

//! A receive streamer's side of the radio: it turns what arrives into packets.
class rx_stream
{
public:
    rx_stream(environment& shared,
              std::shared_ptr<radio> owner,
              std::vector<size_t> channels);

    //! A timed start before `late_before` is refused with an error packet.
    void command(const uhd::stream_cmd_t& command, tick now, tick late_before);

    //! Has it been started, and neither stopped nor overflowed?
    bool active() const { return d_start != never; }
    bool listens_at(tick now) const { return now >= d_start && now < d_stop; }
    tick start() const { return d_start; }
    //! When listens_at() next changes.
    tick next_change(tick now) const;

    //! Takes the next samples of a burst, which leave at `start`.
    void hear(const antenna_group& from,
              const antenna_group& self,
              int64_t burst,
              tick start,
              const cf32* const* inputs,
              size_t count);

    //! Lets bursts that are under way go on with new settings.
    void refresh();

    //! Makes packets of what has arrived before `now`.
    void digitise(tick now);

    //! Stops until the host has read all that is queued.
    void overflow();

    rx_packet* front() { return d_packets.empty() ? nullptr : &d_packets.front(); }
    void pop(tick now);
    int64_t queued_samples() const { return d_queued; }

    const std::shared_ptr<radio> owner;
    const std::vector<size_t> channels;
    //! The thread that opened it, until the first command.
    std::thread::id starter = std::this_thread::get_id();
    double unread_s = 0; //!< Wall time since the host last read.

private:
    void listen_from(tick start);
    void halt();
    void make_packet(int count);
    void drop_arrived(int64_t count);
    void push_error(uhd::rx_metadata_t::error_code_t error, tick when);

    environment& d_shared;
    tick d_start = never;
    tick d_stop = never;
    tick d_overflowed_at = never;

    std::map<const std::vector<size_t>*, propagation> d_bursts; //!< By their channels.
    arriving_signal d_arriving;
    std::vector<dsp::gaussian_noise> d_noise;
    std::vector<cf32> d_row;

    std::deque<rx_packet> d_packets;
    int64_t d_queued = 0;
    fault_timer d_overflow;
    int64_t d_to_skip = 0;
};

} // namespace gr::mimo::virtual_usrp
