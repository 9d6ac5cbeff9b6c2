// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/cyclic_prefix_drift_search.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

constexpr size_t searched_hops = 16;
constexpr int paused_hops = 240;
constexpr int max_trials_each_way = 64;
//! In the peak's power. A smaller gain is left to the loop.
constexpr double required_gain = 1.5;

} // namespace

cyclic_prefix_drift_search::cyclic_prefix_drift_search(int fft_size,
                                                       const std::vector<int>& prefixes)
    : d_fft_size(fft_size), d_prefixes(prefixes)
{
}

std::optional<cyclic_prefix_drift_search::result> cyclic_prefix_drift_search::add(
    const hop& latest, double origin, double stretch, bool locked)
{
    d_wanted = d_wanted || !locked;
    d_pause = std::max(0, d_pause - 1);
    if (!d_wanted || d_pause > 0)
        return std::nullopt;
    d_hops.push_back(latest);
    if (d_hops.size() < searched_hops)
        return std::nullopt;

    // Neighbouring trials end up half a prefix apart.
    const double span = origin - d_hops[0].centre;
    const int trials = static_cast<int>(std::min<double>(
        max_trials_each_way, std::ceil(max_stretch * span * 2 / d_prefixes[0])));
    std::optional<result> best;
    double to_beat = required_gain * fold(origin, stretch).search().strength;
    for (int trial = -trials; trial <= trials; ++trial) {
        const double tried = max_stretch * trial / trials;
        cyclic_prefix_likelihood likelihood = fold(origin, tried);
        const cyclic_prefix_likelihood::peak peak = likelihood.search();
        if (peak.significant && peak.strength > to_beat) {
            to_beat = peak.strength;
            best = { tried, std::move(likelihood) };
        }
    }
    d_hops.clear();
    d_pause = paused_hops;
    d_wanted = false;
    return best;
}

cyclic_prefix_likelihood cyclic_prefix_drift_search::fold(double origin,
                                                          double stretch) const
{
    cyclic_prefix_likelihood likelihood(d_fft_size, d_prefixes);
    const double step = likelihood.period() * (1 + stretch);
    for (const hop& stored : d_hops)
        origin -= stored.periods * step;
    for (const hop& stored : d_hops) {
        const double shift = stored.centre - origin - (stored.periods - 1) * step / 2;
        likelihood.add(stored.sums.from(0), stored.squares, stored.keep,
                       static_cast<int>(std::lround(shift)));
        origin += stored.periods * step;
    }
    return likelihood;
}

} // namespace gr::mimo::dsp
