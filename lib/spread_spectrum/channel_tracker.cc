// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/channel_tracker.h"

#include <algorithm>

namespace gr::mimo::dsp::spread {
namespace {

// A central difference of chips gives so much less than the slope of a raised cosine.
constexpr double slope_over_difference = 1.65;
// Of the noise's power: the error in the taps for which a new design is not worth it.
constexpr double tolerated_change = 0.1;

} // namespace

channel_tracker::channel_tracker(const spread_layout& layout, int branches)
    : d_shape{ layout.lags, layout.users, branches },
      d_chips(layout.chips),
      d_step(d_shape.size())
{
}

void channel_tracker::start(const tone_grid& taps, const tone_grid& noise)
{
    d_channel.taps.resize(taps.tones());
    d_channel.noise.resize(noise.tones());
    taps.read_row(0, d_channel.taps.data(), taps.tones());
    noise.read_row(0, d_channel.noise.data(), noise.tones());
    d_noise_power = 0;
    for (int u = 0; u < d_shape.branches; ++u)
        d_noise_power += d_channel.noise[u * d_shape.branches + u].real();
    d_trained = d_channel.taps;
    d_designed.clear();
    d_clocks.assign(d_shape.users + 1, line_fit(1e-5, 30e-6 * 30e-6));
    d_accepted_clocks = d_clocks;
}

void channel_tracker::silence(int user)
{
    if (d_shape.energy(d_channel.taps, user) == 0)
        return;
    d_shape.silence(d_channel.taps, user);
    d_designed.clear();
}

const symbol_channel* channel_tracker::changed_channel()
{
    double change = 0;
    for (size_t i = 0; i < d_designed.size(); ++i)
        change += std::norm(d_channel.taps[i] - d_designed[i]);
    if (!d_designed.empty() && change < tolerated_change * d_noise_power)
        return nullptr;
    d_designed = d_channel.taps;
    return &d_channel;
}

// Fits now = gain (trained - shift slope), where the slope is the trained taps'.
void channel_tracker::measure_clock(int user,
                                    double tap_variance,
                                    double time,
                                    double delay)
{
    const int length = d_shape.lags * d_chips;
    double energy = 1e-30, slope_energy = 0, now_energy = 0;
    cf64 overlap, on_taps, on_slope;
    for (int antenna = 0; antenna < d_shape.branches / d_chips; ++antenna) {
        const auto at = [&](int chip) {
            return d_shape.at_chip(chip, user, antenna, d_chips);
        };
        for (int chip = 1; chip + 1 < length; ++chip) {
            const cf64 then = d_trained[at(chip)];
            const cf64 slope = 0.5F * (d_trained[at(chip + 1)] - d_trained[at(chip - 1)]);
            const cf64 now = d_channel.taps[at(chip)] + d_step[at(chip)];
            energy += std::norm(then);
            slope_energy += std::norm(slope);
            now_energy += std::norm(now);
            overlap += slope * std::conj(then);
            on_taps += now * std::conj(then);
            on_slope += now * std::conj(slope);
        }
    }
    // Only the part of the slope that a gain cannot mimic tells the shift.
    slope_energy -= std::norm(overlap) / energy;
    on_slope -= on_taps * std::conj(overlap) / energy;
    const cf64 gain = on_taps / energy;
    if (!(std::norm(gain) > 0.1 && slope_energy > 1e-3 * energy))
        return;
    const double shift =
        -(on_slope / gain).real() / (slope_over_difference * slope_energy);
    const double unlike = std::max(0.0, 1 - std::norm(on_taps) / (energy * now_energy));
    const double variance = tap_variance / (4 * slope_energy) + 0.01 * unlike + 1e-5;
    for (line_fit* clock : { &d_clocks[user], &d_clocks.back() })
        clock->add(time, delay + std::clamp(shift, -0.5, 0.5), 1 / variance);
}

void channel_tracker::measure(tone_grid& rows,
                              const std::vector<decided>& users,
                              double time,
                              double delay)
{
    const int count = rows.tones();
    d_clocks = d_accepted_clocks;
    d_movement = 0;
    d_step_gains.assign(d_shape.users, 0);
    for (const decided& each : users)
        d_shape.cancel(d_channel.taps, each.user, each.symbols, rows);
    double power = 0;
    for (int u = 0; u < d_shape.branches; ++u)
        power += row::energy(rows.from(u), count) / static_cast<double>(count);

    for (const decided& each : users) {
        const float energy = row::energy(each.symbols, count);
        if (!each.is_decided || energy < 1.2 * spread_layout::block)
            continue;
        for (int u = 0; u < d_shape.branches; ++u)
            for (int lag = 0; lag < d_shape.lags; ++lag)
                d_step[d_shape.at(lag, each.user, u)] =
                    row::inner(rows.from(u), each.symbols.from_tone(-lag), count) /
                    energy;
        measure_clock(each.user, power / (energy * d_shape.branches), time, delay);

        const double by_chance = 1.2 * d_shape.lags * power / energy;
        const double found = d_shape.energy(d_step, each.user);
        d_movement += std::max(0.0, found - 1.5 * by_chance) /
                      ((d_shape.energy(d_channel.taps, each.user) + found + 1e-30) *
                       static_cast<double>(users.size()));
        if (each.is_reliable && found > by_chance)
            d_step_gains[each.user] = static_cast<float>(1 - by_chance / found);
    }
}

void channel_tracker::accept()
{
    d_accepted_clocks = d_clocks;
    for (int lag = 0; lag < d_shape.lags; ++lag)
        for (int user = 0; user < d_shape.users; ++user)
            for (size_t i = d_shape.at(lag, user); i < d_shape.at(lag, user + 1); ++i)
                d_channel.taps[i] += d_step_gains[user] * d_step[i];
}

} // namespace gr::mimo::dsp::spread
