// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/tx_stream.h"

#include <algorithm>

namespace gr::mimo::virtual_usrp {
namespace {

using message = uhd::async_metadata_t;

// Where in a burst an injected fault strikes, and how much a sequence error loses.
constexpr int64_t fault_position = 128;
constexpr int64_t hole_length = 512;

constexpr size_t max_messages = 65536;

} // namespace

tx_stream::tx_stream(environment& shared,
                     std::shared_ptr<radio> owner,
                     std::vector<size_t> channels,
                     tick now)
    : owner(std::move(owner)), channels(std::move(channels)), d_shared(shared), d_end(now)
{
}

void tx_stream::submit(std::vector<sc16> samples,
                       const uhd::tx_metadata_t& metadata,
                       tick now,
                       tick soonest)
{
    const auto count = static_cast<int>(samples.size() / channels.size());
    quiet_s = 0;
    d_finished = false;
    if (metadata.start_of_burst)
        end_burst();
    if (d_state == state::idle)
        begin_burst(metadata, now, soonest);
    if (d_state == state::sending)
        enqueue(std::move(samples), count);
    d_burst_length += count;
    if (d_keeps_time)
        d_end = d_burst_start + d_burst_length;
    if (metadata.end_of_burst)
        end_burst();
}

void tx_stream::begin_burst(const uhd::tx_metadata_t& metadata, tick now, tick soonest)
{
    ++d_bursts;
    for (fault_timer* timer : { &d_late, &d_underflow, &d_sequence_error })
        timer->count(1);
    d_burst_start = metadata.has_time_spec ? d_shared.tick_at(metadata.time_spec)
                                           : std::max(d_end, soonest);
    d_burst_length = 0;
    d_has_hole = false;
    d_keeps_time = d_burst_start >= std::max(now, d_end);
    d_state = state::sending;
    if (!d_keeps_time || d_late.fire(owner->settings.late)) {
        d_state = state::late;
        ++owner->counts.late_bursts;
        post(message::EVENT_CODE_TIME_ERROR, std::max(now, d_burst_start));
    }
}

void tx_stream::enqueue(std::vector<sc16> samples, int count)
{
    const device_settings& settings = owner->settings;
    const int64_t to_fault = fault_position - d_burst_length;
    const tick fault_time = d_burst_start + fault_position;
    const auto silence = [&](int64_t from, int64_t to) {
        from = std::clamp<int64_t>(from, 0, count);
        to = std::clamp<int64_t>(to, 0, count);
        for (size_t row = 0; row < channels.size(); ++row)
            std::fill_n(samples.data() + row * count + from, to - from, sc16{});
    };

    owner->counts.clipped += count_clipped(samples.data(), samples.size());
    const bool exposed = to_fault >= 0 && to_fault < count;
    const bool starves = exposed && d_underflow.fire(settings.underflow);
    if (starves)
        silence(to_fault, count);
    else if (exposed && d_sequence_error.fire(settings.sequence_error)) {
        d_has_hole = true;
        ++owner->counts.sequence_errors;
        d_shared.record("sequence_error", *owner, fault_time, hole_length);
        post(message::EVENT_CODE_SEQ_ERROR, fault_time);
    }
    if (d_has_hole)
        silence(to_fault, to_fault + hole_length);

    adopt({ d_burst_start + d_burst_length, count, std::move(samples), d_bursts,
            d_burst_start });

    if (starves) {
        underflow(fault_time);
        d_state = state::starved;
    }
}

void tx_stream::adopt(tx_packet packet)
{
    if (tap)
        tap(packet);
    d_queued += packet.count;
    d_packets.push_back(std::move(packet));
}

void tx_stream::end_burst()
{
    if (d_state == state::sending) {
        if (d_packets.empty())
            d_packets.push_back({ d_end, 0, {}, d_bursts, d_burst_start });
        d_packets.back().acknowledge = true;
    } else if (d_state == state::late) {
        d_shared.record("late", *owner, d_burst_start, d_burst_length);
    }
    d_state = state::idle;
}

void tx_stream::underflow(tick when)
{

    ++owner->counts.underflows;
    d_shared.record("underflow", *owner, d_burst_start, when - d_burst_start);
    post(message::EVENT_CODE_UNDERFLOW, when);
}

void tx_stream::check_underflow(tick now)
{
    if (d_state != state::sending || now <= d_end)
        return;
    // What follows is a new burst, and so is late if it carries a time.
    underflow(d_end);
    d_state = state::idle;
}

void tx_stream::finish()
{
    end_burst();
    d_finished = true;
}

void tx_stream::discard()
{
    d_packets.clear();
    d_queued = 0;
}

void tx_stream::pop()
{
    const tx_packet& packet = d_packets.front();
    if (packet.acknowledge) {
        const tick end = packet.start + packet.count;
        ++owner->counts.bursts;
        d_shared.record("burst", *owner, packet.burst_start, end - packet.burst_start);
        post(message::EVENT_CODE_BURST_ACK, end);
    }
    d_queued -= packet.count;
    d_packets.pop_front();
}

void tx_stream::post(message::event_code_t code, tick when)
{
    for (size_t channel = 0; channel < channels.size(); ++channel) {
        if (owner->messages.size() == max_messages)
            owner->messages.pop_front();
        owner->messages.push_back({ channel, true, d_shared.time_at(when), code, {} });
    }
    owner->message_posted.notify_all();
}

} // namespace gr::mimo::virtual_usrp
