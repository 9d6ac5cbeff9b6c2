// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/medium.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

#include <cmath>
#include <cstring>
#include <utility>

namespace gr::mimo::virtual_usrp {
namespace {

constexpr double poll_s = 0.002;

//! gr-uhd starts several receive channels this long after it reads the time.
constexpr double source_start_s = 0.1;

//! The time that this thread was last shown.
thread_local std::pair<const medium*, tick> last_reading;

template <class Stream>
antenna_group group_of(const Stream& stream, const std::list<Stream>& all)
{
    antenna_group group{ stream.owner.get(), &stream.channels, 0, 0 };
    for (const Stream& other : all) {
        if (&other == &stream)
            group.first = group.total;
        group.total += static_cast<int>(other.channels.size());
    }
    return group;
}

} // namespace

medium::lock medium::enter()
{
    lock held(d_mutex);
    advance();
    return held;
}

bool medium::wait(lock& held, double timeout_s, const std::function<bool()>& ready)
{
    return wait_on(d_progress, held, timeout_s, ready);
}

bool medium::wait_for_message(lock& held, radio& owner, double timeout_s)
{
    return wait_on(owner.message_posted, held, timeout_s,
                   [&] { return !owner.messages.empty(); });
}

bool medium::wait_on(std::condition_variable& signal,
                     lock& held,
                     double timeout_s,
                     const std::function<bool()>& ready)
{
    using seconds = std::chrono::duration<double>;
    const auto begin = std::chrono::steady_clock::now();
    while (!ready()) {
        const double left_s =
            timeout_s - seconds(std::chrono::steady_clock::now() - begin).count();
        if (!(left_s > 0))
            return false;
        signal.wait_for(held, seconds(std::min(left_s, poll_s)));
        advance();
    }
    return true;
}

void medium::advance()
{
    const tick before = d_now, limit = d_pacing.limit(d_all, d_now);
    if (d_bridge && d_bridge->import(d_all, d_now))
        refresh();
    while (step_towards(limit))
        ;
    count_pps();

    d_all.senders.remove_if([](const tx_stream& sender) {
        return sender.closed && sender.packets().empty();
    });
    if (d_now != before)
        d_progress.notify_all();
}

bool medium::step_towards(tick limit)
{
    while (!d_changes.empty() && d_changes.begin()->first <= d_now) {
        refresh();
        d_changes.extract(d_changes.begin()).mapped()();
        if (d_bridge)
            d_bridge->describe_senders();
    }
    tick until = d_changes.empty() ? limit : std::min(limit, d_changes.begin()->first);
    for (rx_stream& listener : d_all.listeners) {
        if (listener.listens_at(d_now) && limit > d_now &&
            listener.queued_samples() >= d_pacing.rx_capacity()) {
            if (d_pacing.waits_for(listener))
                until = d_now;
            else
                listener.overflow();
        }
        until = std::min(until, listener.next_change(d_now));
        if (listener.listens_at(d_now))
            until = std::min(until, d_now + packet_samples);
    }
    if (until < d_now || (limit == never && !d_all.anyone_listens()))
        until = d_now;

    // A step of no length still ends bursts and streams.
    for (tx_stream& sender : d_all.senders) {
        sender.check_underflow(until);
        transmit(sender, group_of(sender, d_all.senders), until);
    }
    for (rx_stream& listener : d_all.listeners)
        listener.digitise(until);
    return std::exchange(d_now, until) != until;
}

void medium::transmit(tx_stream& sender, const antenna_group& from, tick until)
{
    while (!sender.packets().empty()) {
        const tx_packet& packet = sender.packets().front();
        const tick end = packet.start + packet.count;
        const tick first = std::max(packet.start, d_now);
        const tick count = std::min(end, until) - first;
        std::array<const cf32*, dsp::max_streams> rows{};
        for (rx_stream& listener : d_all.listeners) {
            if (count <= 0 || !listener.listens_at(d_now))
                continue;
            d_leaving.resize(size_t{ dsp::max_streams } * packet_samples);
            for (size_t row = 0; row < sender.channels.size() && !rows[row]; ++row) {
                cf32* samples = &d_leaving[row * packet_samples];
                dequantise(&packet.samples[row * packet.count + (first - packet.start)],
                           count, samples);
                rows[row] = samples;
            }
            listener.hear(from, group_of(listener, d_all.listeners), packet.burst, first,
                          rows.data(), count);
        }
        if (end > until)
            return;

        sender.pop();
    }
}

void medium::refresh()
{
    for (rx_stream& listener : d_all.listeners)
        listener.refresh();
}

void medium::configure(const std::shared_ptr<radio>& member, const arguments& given)
{
    medium_settings settings = d_shared.settings;
    device_settings device = member->settings;
    merge_arguments(given, settings, device);
    std::unique_ptr<bridge> others;
    if (!d_bridge && settings.paced && given.count("medium") > 0)
        others = std::make_unique<bridge>(given.at("medium"), d_shared);
    if (d_bridge || others)
        (others ? others : d_bridge)->agree_on(settings);
    if (settings.given.count("log") > 0 && !d_shared.log.is_open()) {
        d_shared.log.open(settings.log);
        if (!d_shared.log.is_open())
            throw std::invalid_argument("log is '" + settings.log +
                                        "': " + std::strerror(errno) +
                                        ": name a file that can be written");
    }
    d_shared.settings = settings;
    member->settings = device;
    auto& radios = d_all.radios;
    if (std::find(radios.begin(), radios.end(), member) == radios.end())
        radios.push_back(member);
    if (others)
        join(std::move(others));
    else if (d_bridge)
        d_bridge->describe_senders();
}

void medium::join(std::unique_ptr<bridge> others)
{
    advance();
    d_bridge = std::move(others);
    set_common_time(0.0);
    for (tx_stream& sender : d_all.senders)
        if (!sender.closed)
            publish(sender);
}

void medium::set_common_time(const uhd::time_spec_t& lead)
{
    d_bridge->align(d_now);
    d_shared.time_offset = d_bridge->shift() + lead.to_ticks(d_shared.rate);
    d_last_pps = d_now - (d_now + d_bridge->shift()) % d_shared.ticks(1);
    d_time_of_last_pps = d_shared.time_at(d_last_pps);
}

void medium::publish(tx_stream& sender)
{
    // A flowgraph hangs if a block throws while it starts.
    try {
        d_bridge->publish(sender);
    } catch (const std::runtime_error& error) {
        UHD_LOG_ERROR("VIRTUAL", "No other process hears this sender. " << error.what());
    }
}

void medium::remove(const radio& member)
{
    auto& radios = d_all.radios;
    radios.erase(std::remove_if(radios.begin(), radios.end(),
                                [&](const auto& each) { return each.get() == &member; }),
                 radios.end());
}

void medium::note_opened(radio& owner, direction side)
{
    radio_side& opened = owner.sides[side];
    opened.awaited = false;
    ++opened.streamers;
    if (opened.asked_rate != 0 && opened.asked_rate != d_shared.rate)
        UHD_LOG_WARNING("VIRTUAL", "The rate of device "
                                       << owner.serial << " was set to "
                                       << opened.asked_rate << " but its medium runs at "
                                       << d_shared.rate << ": give all blocks one rate");
    refresh();
}

tx_stream& medium::open_tx(const std::shared_ptr<radio>& owner,
                           std::vector<size_t> channels)
{
    note_opened(*owner, tx);
    for (const auto& each : d_all.radios)
        if (each->sides[rx].awaited)
            d_pacing.skip_to(d_now + d_shared.ticks(source_start_s));
    for (const rx_stream& listener : d_all.listeners)
        if (listener.starter != std::thread::id())
            d_pacing.skip_to(d_now + d_shared.ticks(source_start_s));
    tx_stream& sender = d_all.add_sender(d_shared, owner, std::move(channels), d_now);
    if (d_bridge)
        publish(sender);
    return sender;
}

rx_stream& medium::open_rx(const std::shared_ptr<radio>& owner,
                           std::vector<size_t> channels)
{
    note_opened(*owner, rx);
    return d_all.add_listener(d_shared, owner, std::move(channels));
}

void medium::finish(tx_stream& sender)
{
    sender.finish();
    if (d_bridge)
        d_bridge->note_finished(sender);
}

void medium::close(tx_stream& sender)
{
    --sender.owner->sides[tx].streamers;
    finish(sender);
    sender.closed = true;
    if (d_bridge)
        d_bridge->withdraw(sender);
    advance();
}

void medium::close(rx_stream& listener)
{
    --listener.owner->sides[rx].streamers;
    d_all.listeners.remove_if([&](const rx_stream& each) { return &each == &listener; });
}

bool medium::has_room(const tx_stream& sender) const
{
    return sender.queued_samples() <
           std::min(d_pacing.tx_capacity(), d_bridge ? bridge::capacity(sender) : never);
}

void medium::submit(tx_stream& sender,
                    std::vector<sc16> samples,
                    const uhd::tx_metadata_t& metadata)
{
    sender.submit(std::move(samples), metadata, d_now, d_pacing.soonest(d_now));
}

void medium::command(rx_stream& listener, const uhd::stream_cmd_t& command)
{
    // Unpaced, the clock may have raced on since the host read it, through no fault of
    // the host's.
    const bool excused = !d_shared.settings.paced && last_reading.first == this;
    listener.command(command, d_now,
                     excused ? std::min(d_now, last_reading.second) : d_now);
    if (listener.active())
        d_pacing.skip_to(listener.start());
}

void medium::command(const radio& owner, size_t channel, const uhd::stream_cmd_t& command)
{
    for (rx_stream& listener : d_all.listeners) {
        const auto& channels = listener.channels;
        if (listener.owner.get() != &owner ||
            std::find(channels.begin(), channels.end(), channel) == channels.end())
            continue;
        if (channel == channels.front())
            this->command(listener, command);
        return;
    }
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS)
        throw uhd::runtime_error("virtual USRP: receive channel " +
                                 std::to_string(channel) +
                                 " has no streamer: start the flowgraph first");
}

void medium::change(const uhd::time_spec_t& time, std::function<void()> action)
{
    const bool timed = time != uhd::time_spec_t(0.0);
    d_changes.emplace(timed ? std::max(d_now, d_shared.tick_at(time)) : d_now,
                      std::move(action));
    advance();
}

void medium::set_rate(double rate)
{
    if (rate == d_shared.rate)
        return;
    refresh();
    if (d_bridge) {
        const uhd::time_spec_t lead = d_shared.time_at(-d_bridge->shift());
        d_shared.rate = rate;
        set_common_time(lead);
        return;
    }
    const tick now = d_pacing.shown(d_now);
    const uhd::time_spec_t time = d_shared.time_at(now);
    const double since_pps_s = static_cast<double>(now - d_last_pps) / d_shared.rate;
    d_shared.rate = rate;
    d_last_pps = now - d_shared.ticks(since_pps_s);
    set_time_now(time);
}

uhd::time_spec_t medium::time_now()
{
    // A receiver that is being started reads the time at which the medium waits for it.
    const bool starting = std::any_of(
        d_all.listeners.begin(), d_all.listeners.end(),
        [](const rx_stream& each) { return each.starter == std::this_thread::get_id(); });
    last_reading = { this, starting ? d_now : d_pacing.shown(d_now) };
    return d_shared.time_at(last_reading.second);
}

uhd::time_spec_t medium::time_of_last_pps()
{
    await_pps();
    return d_time_of_last_pps;
}

void medium::set_time_now(const uhd::time_spec_t& time)
{
    d_shared.time_offset += d_shared.tick_at(time) - d_pacing.shown(d_now);
}

void medium::set_time_at_next_pps(const uhd::time_spec_t& time)
{
    d_time_at_next_pps = time;
    await_pps();
}

void medium::await_pps()
{
    if (!d_pps_due)
        d_pps_due = std::chrono::steady_clock::now() + std::chrono::seconds(1);
}

void medium::count_pps()
{
    const tick second = d_shared.ticks(1);
    // UHD gives a pulse a second of the wall clock, even if the medium stands still.
    if (d_pps_due && std::chrono::steady_clock::now() >= *d_pps_due)
        d_pacing.skip_to(d_last_pps + second);
    const tick pulses = (d_pacing.shown(d_now) - d_last_pps) / second;
    if (pulses <= 0)
        return;
    d_pps_due.reset();
    if (const auto time = std::exchange(d_time_at_next_pps, std::nullopt))
        d_shared.time_offset += d_shared.tick_at(*time) - (d_last_pps + second);
    d_last_pps += pulses * second;
    d_time_of_last_pps = d_shared.time_at(d_last_pps);
}

} // namespace gr::mimo::virtual_usrp
