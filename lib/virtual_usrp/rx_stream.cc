// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/rx_stream.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::mimo::virtual_usrp {
namespace {

using metadata = uhd::rx_metadata_t;
using stream_command = uhd::stream_cmd_t;

constexpr double restart_s = 0.01;

} // namespace

rx_stream::rx_stream(environment& shared,
                     std::shared_ptr<radio> owner,
                     std::vector<size_t> channels)
    : owner(std::move(owner)), channels(std::move(channels)), d_shared(shared)
{
    for (const size_t channel : this->channels)
        d_noise.emplace_back(shared.seed_for(*this->owner, "noise", channel));
}

void rx_stream::command(const stream_command& command, tick now, tick late_before)
{
    const tick asked = command.stream_now ? now : d_shared.tick_at(command.time_spec);
    const tick when = std::max(asked, now);
    const bool stops = command.stream_mode == stream_command::STREAM_MODE_STOP_CONTINUOUS;
    if (!stops && command.stream_now && channels.size() > 1)
        throw uhd::runtime_error(
            "virtual USRP: an untimed start cannot align " +
            std::to_string(channels.size()) +
            " receive channels: clear stream_now and give a time_spec");
    starter = {};
    unread_s = 0;
    if (stops) {
        d_stop = when;
        if (when == now) {
            halt();
            d_overflowed_at = never;
            d_packets.clear();
            d_queued = 0;
        }
        return;
    }
    if (!command.stream_now && asked < late_before) {
        push_error(metadata::ERROR_CODE_LATE_COMMAND, now);
        return;
    }
    // A command to a running stream continues it.
    const tick from = active() && d_stop != never ? std::max(when, d_stop) : when;
    if (!active())
        listen_from(when);
    d_stop =
        command.stream_mode == stream_command::STREAM_MODE_START_CONTINUOUS
            ? never
            : from + static_cast<tick>(std::min<size_t>(command.num_samps, never / 4));
}

void rx_stream::listen_from(tick start)
{
    d_start = d_arriving.start = start;
    d_arriving.rows.assign(channels.size(), {});
    d_overflowed_at = never;
    d_to_skip = 0;
}

void rx_stream::halt()
{
    d_start = never;
    d_bursts.clear();
}

tick rx_stream::next_change(tick now) const
{
    if (!active())
        return never;
    return now < d_start ? d_start : d_stop;
}

void rx_stream::hear(const antenna_group& from,
                     const antenna_group& self,
                     int64_t burst,
                     tick start,
                     const cf32* const* inputs,
                     size_t count)
{
    const auto last = d_bursts.find(from.channels);
    if (last != d_bursts.end() &&
        (last->second.burst() != burst || last->second.next_input() != start)) {
        last->second.flush(d_arriving);
        d_bursts.erase(last);
    }
    d_bursts.try_emplace(from.channels, d_shared, from, self, burst, start)
        .first->second.push(inputs, count, d_arriving);
}

void rx_stream::refresh()
{
    for (auto& [from, burst] : d_bursts)
        burst.flush(d_arriving);
    d_bursts.clear();
}

void rx_stream::digitise(tick now)
{
    if (!active())
        return;
    if (now >= d_stop)
        refresh();
    tick until = std::min(now, d_stop);
    for (auto entry = d_bursts.begin(); entry != d_bursts.end();) {
        propagation& burst = entry->second;
        if (burst.next_input() < now) {
            burst.flush(d_arriving);
            entry = d_bursts.erase(entry);
        } else {
            until = std::min(until, burst.complete_until());
            ++entry;
        }
    }

    const device_settings& settings = owner->settings;
    while (d_arriving.start < until) {
        if (d_to_skip == 0 && d_overflow.fire(settings.overflow)) {
            d_to_skip = settings.overflow_length;
            ++owner->counts.overflows;
            d_shared.record("overflow", *owner, d_arriving.start, d_to_skip);
            push_error(metadata::ERROR_CODE_OVERFLOW, d_arriving.start);
        }
        int64_t count = std::min<int64_t>(until - d_arriving.start, packet_samples);
        if (d_to_skip > 0) {
            count = std::min(count, d_to_skip);
            d_to_skip -= count;
        } else {
            count = std::min(count, d_overflow.remaining(settings.overflow));
            d_overflow.count(count);
            make_packet(static_cast<int>(count));
        }
        drop_arrived(count);
    }
    if (now >= d_stop)
        halt();
}

void rx_stream::make_packet(int count)
{
    rx_packet& packet = d_packets.emplace_back();
    packet.device_time = d_arriving.start + d_shared.time_offset;
    packet.count = count;
    packet.last = d_arriving.start + count == d_stop;
    packet.samples.resize(channels.size() * count);
    const double noise_db = -dsp::channel_options().backoff_db - d_shared.settings.snr_db;
    for (size_t row = 0; row < channels.size(); ++row) {
        const std::vector<cf32>& arrived = d_arriving.rows[row];
        d_row.assign(count, static_cast<float>(owner->settings.dc));
        for (size_t n = 0; n < std::min(arrived.size(), d_row.size()); ++n)
            d_row[n] += arrived[n];
        const double gain_db = owner->sides[rx].channels[channels[row]].gain_db;
        d_noise[row].add(d_row.data(), count, std::pow(10, (noise_db + gain_db) / 10));
        quantise(d_row.data(), count, &packet.samples[row * count]);
    }
    const int64_t clipped = count_clipped(packet.samples.data(), packet.samples.size());
    owner->counts.clipped += clipped;
    // A real radio's gains are far too high here, and UHD moves them into range silently.
    if (clipped > packet_samples / 10 && !std::exchange(owner->warned_of_clipping, true))
        UHD_LOG_WARNING("VIRTUAL", "The input of device "
                                       << owner->serial
                                       << " clips: lower the gains. They run from -40 to "
                                          "40 dB, and 0 dB suits.");
    d_queued += count;
}

void rx_stream::drop_arrived(int64_t count)
{
    for (std::vector<cf32>& row : d_arriving.rows)
        row.erase(row.begin(),
                  row.begin() + std::min(count, static_cast<int64_t>(row.size())));
    d_arriving.start += count;
}

void rx_stream::push_error(metadata::error_code_t error, tick when)
{
    rx_packet& packet = d_packets.emplace_back();
    packet.error = error;
    packet.device_time = when + d_shared.time_offset;
}

void rx_stream::overflow()
{
    d_overflowed_at = d_arriving.start;
    push_error(metadata::ERROR_CODE_OVERFLOW, d_overflowed_at);
    halt();
}

void rx_stream::pop(tick now)
{
    d_queued -= d_packets.front().count;
    d_packets.pop_front();
    if (!d_packets.empty() || d_overflowed_at == never)
        return;
    const tick restart = now + d_shared.ticks(restart_s);
    ++owner->counts.overflows;
    d_shared.record("overflow", *owner, d_overflowed_at, restart - d_overflowed_at);
    d_overflowed_at = never;
    if (restart < d_stop)
        listen_from(restart);
}

} // namespace gr::mimo::virtual_usrp
