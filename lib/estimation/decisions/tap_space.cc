// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/decisions/tap_space.h"

#include "base/row_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

// In prefixes. A frame is timed by its strongest path, so others may come earlier.
constexpr std::pair<double, double> ranges[] = {
    { -0.04, 0.04 }, { -0.06, 0.2 }, { -0.2, 0.3 }, { -0.2, 0.7 }, { -0.5, 1 }
};

// Fewer dimensions than this say little of the noise.
constexpr int least_spare_tones = 8;

// The share of a link's power that a range may lose in any case.
constexpr float negligible = 3e-5F;

double prefix_of(const frame_format& format)
{
    return std::clamp(format.cyclic_prefix(), 4, format.fft_size() / 2);
}

void copy(const_grid_view from, int count, grid_view to)
{
    std::copy_n(from.re(), count, to.re());
    std::copy_n(from.im(), count, to.im());
}

} // namespace

tap_space::tap_space(const frame_format& format, const decision_settings& settings)
    : d_format(format), d_tones(format.used_count()), d_scratch(2, d_tones)
{
    if (settings.taps > 0)
        d_ranges.emplace_back(
            tap_transform::for_samples(format, settings.first, settings.taps));
    else if (!settings.on_tones)
        d_ranges.resize(std::size(ranges));
}

int tap_space::widest(const frame_format& format)
{
    const auto [first, last] = ranges[std::size(ranges) - 1];
    return static_cast<int>((last - first) * prefix_of(format) * format.used_count() /
                            format.fft_size());
}

float tap_space::energy_outside(const tone_grid& links)
{
    float energy = 0;
    for (size_t link = 0; link < links.rows(); ++link) {
        to_taps(links.from(link), d_scratch.from(0));
        to_tones(d_scratch.from(0), d_scratch.from(1));
        row::add_scaled(links.from(link), -1, d_tones, d_scratch.from(1));
        energy += row::energy(d_scratch.from(1), d_tones);
    }
    return energy;
}

float tap_space::fit(const tone_grid& links, float error_variance)
{
    float energy = 0, outside = 0, spare = 0;
    for (size_t link = 0; link < links.rows(); ++link)
        energy += row::energy(links.from(link), d_tones);
    for (size_t i = 0; i < d_ranges.size(); ++i) {
        if (!d_ranges[i])
            d_ranges[i] =
                tap_transform::for_delays(d_format, ranges[i].first * prefix_of(d_format),
                                          ranges[i].second * prefix_of(d_format));
        d_chosen = &*d_ranges[i];
        outside = energy_outside(links);
        spare = static_cast<float>(links.rows()) * (d_tones - taps());
        if (outside <=
            error_variance * (spare + 3 * std::sqrt(spare)) + negligible * energy)
            break;
    }
    return spare < least_spare_tones ? error_variance
                                     : std::min(error_variance, outside / spare);
}

void tap_space::to_taps(const_grid_view tones, grid_view taps) const
{
    if (d_chosen != nullptr)
        d_chosen->to_taps(tones, taps);
    else
        copy(tones, d_tones, taps);
}

void tap_space::to_tones(const_grid_view taps, grid_view tones) const
{
    if (d_chosen != nullptr)
        d_chosen->to_tones(taps, tones);
    else
        copy(taps, d_tones, tones);
}

} // namespace gr::mimo::dsp
