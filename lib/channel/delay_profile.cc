// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/delay_profile.h"

#include "base/names.h"
#include "channel/kernels.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using path_list = std::vector<delay_profile::path>;

struct tabulated_path {
    double delay_ns;
    double power_db;
};

// EPA, EVA and ETU are from 3GPP TS 36.101, annex B.2.1. WATM has the delays of Muenster
// (2002), with powers that fall exponentially and give its rms delay spread of 16.9 ns.
// clang-format off
const std::map<std::string, std::vector<tabulated_path>> tables{
    { "watm", { { 0, 0 }, { 6 / 0.225, -4.398 }, { 11 / 0.225, -8.054 } } },
    { "epa", { { 0, 0 }, { 30, -1 }, { 70, -2 }, { 90, -3 }, { 110, -8 }, { 190, -17.2 },
               { 410, -20.8 } } },
    { "eva", { { 0, 0 }, { 30, -1.5 }, { 150, -1.4 }, { 310, -3.6 }, { 370, -0.6 },
               { 710, -9.1 }, { 1090, -7 }, { 1730, -12 }, { 2510, -16.9 } } },
    { "etu", { { 0, -1 }, { 50, -1 }, { 120, -1 }, { 200, 0 }, { 230, 0 }, { 500, 0 },
               { 1600, -3 }, { 2300, -5 }, { 5000, -7 } } },
};
// clang-format on

path_list evenly_spaced(const channel_options& options)
{
    if (options.profile == "uniform" && options.decay_db != 0)
        throw std::invalid_argument("decay_db is set but profile is 'uniform': use "
                                    "'exponential', or leave decay_db out");
    path_list paths;
    for (int tap = 0; tap < options.taps; ++tap)
        paths.push_back({ tap * options.tap_spacing,
                          std::pow(10, -options.decay_db * tap / 10),
                          0,
                          {} });
    return paths;
}

path_list listed(const channel_options& options)
{
    if (options.path_delays.size() != options.path_powers.size())
        throw std::invalid_argument("path_delays and path_powers differ in length: give "
                                    "one of each per path");
    require_range("the number of path_delays",
                  static_cast<double>(options.path_delays.size()), 1, max_taps);
    path_list paths;
    for (size_t n = 0; n < options.path_delays.size(); ++n)
        paths.push_back({ options.path_delays[n], options.path_powers[n], 0, {} });
    return paths;
}

path_list tabulated(const channel_options& options)
{
    if (options.samp_rate == 0)
        throw std::invalid_argument("samp_rate is missing: the profile '" +
                                    options.profile + "' has its delays in seconds");
    require_range("samp_rate", options.samp_rate, 1, 1e12);
    path_list paths;
    for (const auto& [delay_ns, power_db] : tables.at(options.profile))
        paths.push_back(
            { delay_ns * 1e-9 * options.samp_rate, std::pow(10, power_db / 10), 0, {} });
    return paths;
}

path_list paths_of(const channel_options& options)
{
    index_of(profile_names(), options.profile, "profile");
    require_range("taps", options.taps, 1, max_taps);
    require_range("decay_db", options.decay_db, 0, 100);
    require_range("tap_spacing", options.tap_spacing, 0, max_taps - 1);
    const bool is_listed = options.profile == "custom" || !options.path_delays.empty() ||
                           !options.path_powers.empty();
    const bool is_tabulated = tables.count(options.profile) > 0;
    if (!is_listed && !is_tabulated)
        return evenly_spaced(options);
    if (is_listed && is_tabulated)
        throw std::invalid_argument("profile is '" + options.profile +
                                    "' beside a list of paths: keep one");
    if (options.taps != 1 || options.decay_db != 0 || options.tap_spacing != 1)
        throw std::invalid_argument(
            "taps, decay_db or tap_spacing is given beside " +
            (is_listed ? "a list of paths" : "the profile '" + options.profile + "'") +
            ": keep one");
    return is_listed ? listed(options) : tabulated(options);
}

void spread_over_taps(delay_profile::path& path)
{
    if (std::abs(path.delay - std::round(path.delay)) < 1e-6) {
        path.delay = std::round(path.delay);
        path.first_tap = static_cast<int>(path.delay);
        path.weights = { 1 };
        return;
    }
    path.first_tap = static_cast<int>(path.delay) + 1 - interpolator_reach;
    for (int tap = 0; tap < 2 * interpolator_reach; ++tap)
        path.weights.push_back(interpolator_weight(path.first_tap + tap - path.delay));
}

} // namespace

std::vector<std::string> profile_names()
{
    return { "exponential", "uniform", "custom", "watm", "epa", "eva", "etu" };
}

delay_profile::delay_profile(const channel_options& options) : paths(paths_of(options))
{
    double total = 0;
    for (path& each : paths) {
        require_range("a path's delay in samples", each.delay, 0, max_taps - 1);
        require_range("a path's power", each.power, 0, 1e30);
        total += each.power;
        spread_over_taps(each);
        early_taps = std::max(early_taps, -each.first_tap);
    }
    require_range("the sum of the paths' powers", total, 1e-30, 1e30);
    for (path& each : paths) {
        each.power /= total;
        each.first_tap += early_taps;
        tap_count =
            std::max(tap_count, each.first_tap + static_cast<int>(each.weights.size()));
    }
}

} // namespace gr::mimo::dsp
