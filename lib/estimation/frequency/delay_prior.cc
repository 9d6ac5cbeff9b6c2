// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/delay_prior.h"

#include <gnuradio/mimo/dsp/types.h>

#include <cmath>
#include <map>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// Solvers divide by a tap's power.
constexpr double least_tap_power = 1e-9;

template <class Power>
delay_prior on_taps(int first, int taps, Power power_at)
{
    std::vector<double> delays, powers;
    for (int delay = first; delay < first + taps; ++delay)
        if (const double power = power_at(delay); power > 0) {
            delays.push_back(delay);
            powers.push_back(power);
        }
    return { delays, powers };
}

} // namespace

delay_prior::delay_prior(const std::vector<double>& path_delays,
                         const std::vector<double>& path_powers)
{
    const double total = std::accumulate(path_powers.begin(), path_powers.end(), 0.0);
    std::map<double, double> paths;
    for (size_t i = 0; i < path_delays.size(); ++i)
        paths[path_delays[i]] += path_powers[i] / total;
    for (const auto& [delay, power] : paths) {
        delays.push_back(delay);
        powers.push_back(power);
    }
}

delay_prior delay_prior::flat(int taps, int drop)
{
    return on_taps(0, taps, [=](int delay) {
        return drop > 0 && delay % drop == drop - 1 ? 0.0 : 1.0;
    });
}

delay_prior delay_prior::exponential(int taps)
{
    return on_taps(0, taps,
                   [=](int delay) { return std::pow(2.0 * taps, -1.0 * delay / taps); });
}

delay_prior delay_prior::sampled(int first, int taps) const
{
    return on_taps(first, taps, [this](int delay) {
        double power = least_tap_power;
        for (int i = 0; i < count(); ++i) {
            const double x = pi * (delay - delays[i]);
            power += powers[i] * (x == 0 ? 1 : std::pow(std::sin(x) / x, 2));
        }
        return power;
    });
}

} // namespace gr::mimo::dsp
