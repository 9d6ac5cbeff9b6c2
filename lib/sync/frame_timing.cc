// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_timing.h"

#include "base/row_ops.h"
#include "sync/sample_ops.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// A user this far below the strongest is leakage or rounding.
constexpr float lowest_relative_power = 1e-5F;

} // namespace

frame_timing::frame_timing(const frame_format& format)
    : d_format(format),
      d_size(format.fft_size()),
      d_reach(std::min(std::max(d_size / 4, format.cyclic_prefix()), (d_size - 1) / 2)),
      d_width(std::min(format.cyclic_prefix(), d_size / 4) + 3),
      d_period(d_size / format.training_sharers()),
      d_training(format),
      d_transform(format),
      d_taper(1, d_size),
      d_link(1, format.used_count()),
      d_tone_power(padded(format.used_count())),
      d_profiles((format.users() + 1) * d_size + simd_floats)
{
    // A sine taper lowers the sidelobes that the band's edges would give each path.
    const auto [lowest, highest] =
        std::minmax_element(format.grid_tones().begin(), format.grid_tones().end());
    double second = 0, fourth = 0;
    for (const int tone : format.grid_tones()) {
        const double weight =
            std::sin(pi * (tone - *lowest + 1) / (*highest - *lowest + 2));
        d_taper.set(0, wrap(tone), static_cast<float>(weight));
        second += std::pow(weight, 2);
        fourth += std::pow(weight, 4);
    }
    d_taper_energy = static_cast<float>(second);

    // The threshold lies between the share that noise has and the share of one clean
    // path. Receive antennas do not narrow the spread of the former, since they may all
    // hear the same foreign signal.
    std::fill_n(d_link.from(0).re(), format.used_count(), 1.0F);
    add_profile(d_link.from(0), 1, d_profiles.data());
    const double clean = best_share(d_profiles.data());
    const double noise = 1.0 * d_width / d_size;
    const double spread =
        std::sqrt(noise * (1 - noise) * fourth / (second * second * format.antennas()));
    d_share_threshold = static_cast<float>(
        noise + std::min(std::max(4 * spread, 0.1), 0.7 * (clean - noise)));
    d_faint_share = static_cast<float>(0.5 * (d_share_threshold + clean));
}

void frame_timing::add_profile(const_grid_view link, float weight, float* profile)
{
    const cf32* response = d_transform.to_periods(link, 1, d_taper.from(0));
    row::add_powers(link, weight, d_link.tones(), d_tone_power.data());
    add_powers(response, weight, d_size, profile);
}

// The largest share of the power in any d_width delays that are centred within reach.
float frame_timing::best_share(const float* profile) const
{
    const int first = -d_reach - d_width / 2;
    double inside = 0;
    for (int delay = first; delay < first + d_width; ++delay)
        inside += profile[wrap(delay)];
    double best = inside;
    for (int delay = first; delay < first + 2 * d_reach; ++delay) {
        inside += profile[wrap(delay + d_width)] - profile[wrap(delay)];
        best = std::max(best, inside);
    }
    return static_cast<float>(best / std::accumulate(profile, profile + d_size, 1e-30));
}

// A few strong tones would beat into something like a profile.
bool frame_timing::is_broadband() const
{
    double sum = 0, squares = 0;
    for (const double power : d_tone_power) {
        sum += power;
        squares += power * power;
    }
    const double tones = d_link.tones();
    return sum * sum > squares * std::min(5.0, tones / 3);
}

void frame_timing::fold(float* profile)
{
    const int sharers = d_format.training_sharers();
    float* sum = &d_profiles[d_format.users() * d_size];
    for (int delay = 0; delay < d_size; ++delay)
        for (int i = 0; i < sharers; ++i)
            sum[delay] +=
                profile[wrap(delay + (i * d_size + sharers / 2) / sharers)] / sharers;
    std::copy_n(sum, d_size, profile);
    std::fill_n(sum, d_size, 0.0F);
}

// The level that noise has in a user's profile, from the training's repeats.
float frame_timing::repeat_noise(const tone_grid& tones,
                                 int rx_antennas,
                                 int user,
                                 const frame_lock& lock)
{
    const int samples = d_training.noise_samples(), count = d_link.tones();
    d_noise.reshape(samples * rx_antennas, count);
    d_training.noise(tones, rx_antennas, user, d_noise.from(0));
    float sum = 0;
    for (size_t row = 0; row < d_noise.rows(); ++row)
        sum += row::energy(d_noise.from(row), count) / lock.noise[row % rx_antennas];
    return sum / (samples * count) * d_training.link_noise_gain() * d_taper_energy;
}

// `around` chooses among the periods of a folded profile.
int frame_timing::strongest(const float* profile, int around) const
{
    const bool folded = d_period < d_size;
    const int first = folded ? around - d_period / 2 : -d_reach;
    const int last = folded ? first + d_period - 1 : d_reach;
    int best = folded ? around : 0;
    float highest = profile[wrap(best)];
    for (int delay = first; delay <= last; ++delay)
        if (const float power = profile[wrap(delay)]; power > highest) {
            highest = power;
            best = delay;
        }
    return best;
}

int frame_timing::best_advance(int peak, float floor)
{
    const int prefix = d_format.cyclic_prefix();
    const float* profile = &d_profiles[d_format.users() * d_size];
    const int span = std::min(prefix + 1, (d_size - 1) / 2);
    const int before = d_period < d_size ? std::min(span, d_period / 3) : span;
    d_paths.clear();
    for (int delay = -before; delay <= std::min(span, d_period - 1 - before); ++delay)
        if (const float power = profile[wrap(peak + delay)]; power > floor)
            d_paths.emplace_back(delay, power);

    // The taper widens a path by a sample each way, so that much outside is free. A path
    // far outside is lost anyway and must not pull.
    const float half = 0.5F * prefix;
    const float centring = 0.05F / std::max(1.0F, 1.0F * prefix * prefix);
    int best = prefix / 2;
    float lowest = std::numeric_limits<float>::max();
    for (int advance = 0; advance <= prefix && !d_paths.empty();
         advance += 1 + prefix / 32) {
        float cost = 0;
        for (const auto& [delay, power] : d_paths) {
            const float from_middle = std::abs(delay + advance - half);
            cost += power * (std::clamp(from_middle - half - 1, 0.0F, half) +
                             centring * from_middle * from_middle);
        }
        if (cost < lowest) {
            lowest = cost;
            best = advance;
        }
    }
    return best;
}

bool frame_timing::refine(const tone_grid& tones, int rx_antennas, frame_lock& lock)
{
    std::fill(d_profiles.begin(), d_profiles.end(), 0.0F);
    std::array<float, max_streams> power{}, noise_level{};
    for (int user = 0; user < d_format.users(); ++user) {
        float* profile = &d_profiles[user * d_size];
        std::fill(d_tone_power.begin(), d_tone_power.end(), 0.0F);
        for (int antenna = 0; antenna < rx_antennas; ++antenna)
            for (int tx = 0; tx < d_format.training_symbols(); ++tx) {
                d_training.link(tones, rx_antennas, user, antenna, tx, d_link.from(0));
                add_profile(d_link.from(0), 1 / lock.noise[antenna], profile);
            }
        const float total = std::accumulate(profile, profile + d_size, 0.0F);
        bool heard = false;
        if (d_period < d_size) {
            fold(profile);
            noise_level[user] = repeat_noise(tones, rx_antennas, user, lock);
            // Noise alone scatters this ratio about 1 by some 1.6 / sqrt(tones).
            heard = total / d_size >
                    noise_level[user] * (1 + 8 / std::sqrt(1.0F * d_link.tones()));
        } else {
            const float share = best_share(profile);
            noise_level[user] = total * (1 - share) / (d_size - d_width);
            heard = share > d_share_threshold;
            lock.faint[user] = share < d_faint_share;
        }
        power[user] = heard && is_broadband() ? total : 0;
    }

    const float loudest = *std::max_element(power.begin(), power.end());
    for (int user = 0; user < d_format.users(); ++user)
        lock.heard[user] = power[user] > lowest_relative_power * loudest;
    float* joint = &d_profiles[d_format.users() * d_size];
    float noise = 0;
    for (int user = 0; user < d_format.users(); ++user)
        if (lock.heard[user] || lock.heard.none()) {
            noise += noise_level[user];
            const float* profile = &d_profiles[user * d_size];
            std::transform(joint, joint + d_size, profile, joint, std::plus<>());
        }

    const int peak = strongest(joint, 0);
    lock.start += peak;
    if (lock.heard.none())
        return false;
    for (int user = 0; user < d_format.users(); ++user)
        lock.delay[user] = strongest(&d_profiles[user * d_size], peak) - peak;
    const float links = 1.0F * rx_antennas * d_format.antennas();
    lock.advance = best_advance(peak, noise * (1 + 3 / std::sqrt(links) + 2 / links));
    return true;
}

} // namespace gr::mimo::dsp
