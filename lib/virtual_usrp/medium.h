// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/bridge.h"

#include <functional>
#include <mutex>
#include <optional>

namespace gr::mimo::virtual_usrp {

/*! The air between radios, and their common clock.
 *
 *  It has no thread: whoever calls enter() or waits brings it up to date. All other
 *  members need the lock that enter() returns.
 */
class medium
{
public:
    using lock = std::unique_lock<std::mutex>;

    lock enter();

    //! Keeps the medium running until `ready` or the timeout. Returns `ready()`.
    bool wait(lock& held, double timeout_s, const std::function<bool()>& ready);
    bool wait_for_message(lock& held, radio& owner, double timeout_s);

    //! Carries out what has become possible.
    void advance();

    //! Applies arguments, and adds the radio if it is new. If it throws, nothing changed.
    void configure(const std::shared_ptr<radio>& member, const arguments& given);
    void remove(const radio& member);

    tx_stream& open_tx(const std::shared_ptr<radio>& owner, std::vector<size_t> channels);
    rx_stream& open_rx(const std::shared_ptr<radio>& owner, std::vector<size_t> channels);
    void finish(tx_stream& sender);
    void close(tx_stream& sender);
    void close(rx_stream& listener);

    bool has_room(const tx_stream& sender) const;
    void submit(tx_stream& sender, std::vector<sc16> samples, const uhd::tx_metadata_t&);
    void command(rx_stream& listener, const uhd::stream_cmd_t& command);
    //! Commands the stream whose first channel this is.
    void command(const radio& owner, size_t channel, const uhd::stream_cmd_t& command);
    void pop(rx_stream& listener) const { listener.pop(d_now); }

    //! Changes a radio's settings at `time`, or now if that is zero or past.
    void change(const uhd::time_spec_t& time, std::function<void()> action);

    void set_rate(double rate);
    uhd::time_spec_t time_now();
    uhd::time_spec_t time_of_last_pps();
    void set_time_now(const uhd::time_spec_t& time);
    void set_time_at_next_pps(const uhd::time_spec_t& time);

    const environment& shared() const { return d_shared; }

private:
    bool wait_on(std::condition_variable& signal,
                 lock& held,
                 double timeout_s,
                 const std::function<bool()>& ready);
    bool step_towards(tick limit);
    void transmit(tx_stream& sender, const antenna_group& from, tick until);
    void await_pps();
    void count_pps();
    void join(std::unique_ptr<bridge> others);
    void publish(tx_stream& sender);
    void set_common_time(const uhd::time_spec_t& lead);
    void refresh();
    void note_opened(radio& owner, direction side);

    std::mutex d_mutex;
    std::condition_variable d_progress;
    environment d_shared;
    pacing d_pacing{ d_shared };
    population d_all;
    std::unique_ptr<bridge> d_bridge; //!< Only if it is named and paced.
    tick d_now = 0;                   //!< All before it has left the antennas.
    std::multimap<tick, std::function<void()>> d_changes;

    tick d_last_pps = 0;
    uhd::time_spec_t d_time_of_last_pps;
    std::optional<uhd::time_spec_t> d_time_at_next_pps;
    std::optional<std::chrono::steady_clock::time_point> d_pps_due;

    std::vector<cf32> d_leaving;
};

} // namespace gr::mimo::virtual_usrp
