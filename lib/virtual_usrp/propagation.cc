// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/propagation.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::mimo::virtual_usrp {
namespace {

int size_of(const antenna_group& group)
{
    return static_cast<int>(group.channels->size());
}

const front_end& front_end_of(const antenna_group& group, direction side, int index)
{
    return group.owner->sides[side].channels[(*group.channels)[index]];
}

//! Part of a DFT matrix. A stream with enough antennas has orthogonal columns to itself.
std::vector<cf32> flat_taps(const antenna_group& from, const antenna_group& to)
{
    const bool alone = size_of(to) >= from.total;
    const int order = alone ? size_of(to) : std::max(to.total, from.total);
    const int first_row = alone ? 0 : to.first;
    std::vector<cf32> taps;
    for (int row = first_row; row < first_row + size_of(to); ++row)
        for (int column = from.first; column < from.first + size_of(from); ++column)
            taps.emplace_back(std::polar(1 / std::sqrt(from.total),
                                         -2 * dsp::pi * row * column / order));
    return taps;
}

//! Frequencies beyond what the channel model takes at this rate are cut down to that.
double per_sample(double hz, const environment& shared)
{
    return std::min(hz / shared.rate, dsp::max_doppler);
}

std::optional<dsp::channel> fading_between(const environment& shared,
                                           const antenna_group& from,
                                           const antenna_group& to,
                                           int64_t burst,
                                           tick start)
{
    dsp::channel_options options = shared.settings.channel;
    if (options.fading == "none")
        return std::nullopt;
    options.tx_antennas = size_of(from);
    options.rx_antennas = size_of(to);
    options.samp_rate = shared.rate;
    options.doppler = per_sample(shared.settings.doppler_hz, shared);
    options.elapsed = options.hold_fading ? static_cast<double>(start) : 0;
    if (options.fading != "rayleigh")
        for (const cf32 tap : flat_taps(from, to))
            options.matrix.push_back(
                tap * static_cast<float>(std::sqrt(1.0 * from.total / size_of(from))));
    options.gain_db = { 10 * std::log10(1.0 * size_of(from) / from.total) };
    const std::string link = "fading " + std::to_string(from.first) + ' ' +
                             to.owner->serial + ' ' +
                             std::to_string(to.channels->front());
    options.seed = shared.seed_for(*from.owner, link, options.hold_fading ? 0 : burst);
    return dsp::channel(options);
}

} // namespace

propagation::propagation(const environment& shared,
                         const antenna_group& from,
                         const antenna_group& to,
                         int64_t burst,
                         tick start)
    : d_burst(burst), d_next_input(start)
{
    const device_settings& sender = from.owner->settings;
    const int inputs = size_of(from);
    const std::vector<cf32> taps = flat_taps(from, to);
    std::map<double, std::vector<int>> rows_by_frequency;
    for (int row = 0; row < size_of(to); ++row) {
        rows_by_frequency[front_end_of(to, rx, row).frequency_hz()].push_back(row);
        d_rx_gains.emplace_back(front_end_of(to, rx, row).response());
    }

    for (const auto& [frequency_hz, rows] : rows_by_frequency) {
        dsp::channel_options options;
        options.users = inputs;
        options.phase_noise = per_sample(sender.phase_noise_hz, shared);
        if (options.phase_noise > 0)
            options.seed = shared.seed_for(*from.owner, "phase noise", burst);
        options.clock_ppm = { sender.clock_ppm };
        options.frequency_offset.assign(inputs, 0);
        options.delay.assign(inputs, 0);
        std::vector<dsp::cf64> sent(inputs);
        for (int input = 0; input < inputs; ++input) {
            const front_end& end = front_end_of(from, tx, input);
            const double offset =
                (end.frequency_hz() - frequency_hz + sender.cfo_hz) / shared.rate;
            options.delay[input] =
                sender.delay + sender.skew * static_cast<double>((*from.channels)[input]);
            if (std::abs(offset) >= 0.5)
                continue;
            options.frequency_offset[input] = offset;
            // The oscillators keep running between bursts.
            const double turns = std::fmod(offset * static_cast<double>(start), 1);
            sent[input] = end.response() * std::polar(1.0, 2 * dsp::pi * turns);
        }
        std::optional<dsp::channel> air = fading_between(shared, from, to, burst, start);
        options.rx_antennas = air ? inputs : static_cast<int>(rows.size());
        for (int n = 0; n < options.rx_antennas; ++n)
            for (int input = 0; input < inputs; ++input)
                options.matrix.push_back(
                    cf32(sent[input]) *
                    (air ? cf32(n == input ? 1 : 0)
                         : d_rx_gains[rows[n]] * taps[rows[n] * inputs + input]));
        d_paths.push_back({ dsp::channel(options), std::move(air), rows, start });
    }
}

void propagation::push(const cf32* const* inputs, size_t count, arriving_signal& sum)
{
    d_next_input += static_cast<tick>(count);
    for (path& each : d_paths) {
        each.model.push(inputs, count, d_output);
        add_output(each, false, sum);
    }
}

void propagation::flush(arriving_signal& sum)
{
    for (path& each : d_paths) {
        each.model.flush(d_output);
        add_output(each, true, sum);
    }
}

tick propagation::complete_until() const
{
    tick until = never;
    for (const path& each : d_paths)
        until = std::min(until, each.next);
    return until;
}

//! Replaces the transmit antennas' samples in d_output by those of the path's rows.
void propagation::cross_air(path& source, bool is_last)
{
    const cf32* sent[dsp::max_streams] = {};
    for (size_t input = 0; input < d_output.size(); ++input)
        sent[input] = d_output[input].data();
    dsp::channel& air = source.air.value();
    air.push(sent, d_output[0].size(), d_faded);
    if (is_last)
        air.flush(d_faded);

    d_output.resize(source.rows.size());
    for (size_t n = 0; n < source.rows.size(); ++n) {
        d_output[n].swap(d_faded[source.rows[n]]);
        const cf32 gain = d_rx_gains[source.rows[n]];
        for (cf32& sample : d_output[n])
            sample *= gain;
    }
    for (std::vector<cf32>& row : d_faded)
        row.clear();
}

void propagation::add_output(path& source, bool is_last, arriving_signal& sum)
{
    if (source.air)
        cross_air(source, is_last);
    const size_t count = d_output[0].size(), first = source.next - sum.start;
    for (size_t n = 0; n < source.rows.size() && count > 0; ++n) {
        std::vector<cf32>& row = sum.rows[source.rows[n]];
        row.resize(std::max(row.size(), first + count));
        volk_32fc_x2_add_32fc(&row[first], &row[first], d_output[n].data(), count);
        d_output[n].clear();
    }
    source.next += static_cast<tick>(count);
}

} // namespace gr::mimo::virtual_usrp
