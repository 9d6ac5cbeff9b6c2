// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/pacing.h"

#include <algorithm>

namespace gr::mimo::virtual_usrp {
namespace {

//! If the whole process stalls, no more than this counts as waiting.
constexpr double max_step_s = 0.02;

// Patience, in graces.
constexpr double for_a_start = 3;
constexpr double inside_a_burst = 3;
constexpr double for_a_reader = 10;

// Paced: the way from the host to the antenna, and the buffers in each direction.
constexpr double latency_s = 0.002;
constexpr double buffer_s = 0.25;

constexpr int64_t small_buffer = 1 << 16;
constexpr int64_t large_buffer = 1 << 21;

template <class Stream>
bool comes_before(const Stream& a, const Stream& b)
{
    return std::tie(a.owner->serial, a.channels) < std::tie(b.owner->serial, b.channels);
}

} // namespace

tx_stream& population::add_sender(environment& shared,
                                  const std::shared_ptr<radio>& owner,
                                  std::vector<size_t> channels,
                                  tick now)
{
    tx_stream& sender = senders.emplace_back(shared, owner, std::move(channels), now);
    senders.sort(comes_before<tx_stream>);
    return sender;
}

rx_stream& population::add_listener(environment& shared,
                                    const std::shared_ptr<radio>& owner,
                                    std::vector<size_t> channels)
{
    rx_stream& listener = listeners.emplace_back(shared, owner, std::move(channels));
    listeners.sort(comes_before<rx_stream>);
    return listener;
}

bool population::anyone_listens() const
{
    return std::any_of(listeners.begin(), listeners.end(),
                       [](const rx_stream& listener) { return listener.active(); });
}

tick pacing::whole_ticks(double seconds)
{
    d_fraction += seconds * d_shared.rate;
    const auto whole = static_cast<tick>(d_fraction);
    d_fraction -= static_cast<double>(whole);
    return whole;
}

tick pacing::limit(population& all, tick now)
{
    const auto wall = std::chrono::steady_clock::now();
    const double elapsed_s = std::chrono::duration<double>(wall - d_wall).count();
    d_wall = wall;
    d_shown = std::max(d_shown, now);

    if (!d_shared.settings.paced) {
        const double step_s = std::min(elapsed_s, max_step_s);
        for (rx_stream& listener : all.listeners)
            listener.unread_s += step_s;
        if (waits_for_start(all, step_s))
            return now;
        if (!all.senders.empty())
            return follow_senders(all, now, step_s);
        if (all.anyone_listens())
            return never;
    }
    return d_shown += whole_ticks(elapsed_s);
}

bool pacing::waits_for_start(population& all, double step_s)
{
    bool awaited = false;
    if (!all.senders.empty() || all.anyone_listens())
        for (const auto& each : all.radios)
            awaited = awaited || each->sides[rx].awaited || each->sides[tx].awaited;
    for (const rx_stream& listener : all.listeners)
        awaited = awaited || listener.starter != std::thread::id();

    d_waited_s = awaited ? d_waited_s + step_s : 0;
    if (d_waited_s < for_a_start * d_shared.settings.grace_s)
        return awaited;
    for (const auto& each : all.radios)
        each->sides[rx].awaited = each->sides[tx].awaited = false;
    for (rx_stream& listener : all.listeners)
        listener.starter = {};
    return false;
}

tick pacing::follow_senders(population& all, tick now, double step_s)
{
    const double grace_s = d_shared.settings.grace_s;
    const tick lag = d_shared.ticks(grace_s);
    tick known = never, certain = never, last_end = 0;
    for (tx_stream& sender : all.senders) {
        last_end = std::max(last_end, sender.end());
        if (sender.finished())
            continue;
        known = std::min(known, sender.end());
        if (sender.end() <= now)
            sender.quiet_s += step_s;
        if (sender.quiet_s < grace_s * (sender.in_burst() ? inside_a_burst : 1))
            certain = std::min(certain, sender.end());
    }
    if (known == never) {
        // All have stopped, so there is nothing to wait for.
        known = last_end;
        if (known <= now)
            d_shown = std::max(d_shown, now + lag);
    }
    if (known <= now)
        d_shown = std::max(d_shown, std::min(d_shown + whole_ticks(step_s),
                                             now + lag + d_shared.ticks(max_step_s)));
    return std::min(certain, std::max(known, d_shown - lag));
}

tick pacing::soonest(tick now) const
{
    return d_shared.settings.paced ? now + d_shared.ticks(latency_s)
                                   : std::max(now, d_skipped_to);
}

void pacing::skip_to(tick start)
{
    if (!d_shared.settings.paced)
        d_skipped_to = std::max(d_skipped_to, start);
}

bool pacing::waits_for(const rx_stream& listener) const
{
    return !d_shared.settings.paced &&
           listener.unread_s < for_a_reader * d_shared.settings.grace_s;
}

int64_t pacing::tx_capacity() const
{
    return d_shared.settings.paced ? rx_capacity() : large_buffer;
}

int64_t pacing::rx_capacity() const
{
    return d_shared.settings.paced
               ? std::clamp(d_shared.ticks(buffer_s), small_buffer, large_buffer)
               : small_buffer;
}

} // namespace gr::mimo::virtual_usrp
