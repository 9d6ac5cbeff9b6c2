// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/prior_search.h"

#include "base/row_ops.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

constexpr int spreads = 8; // That are tried, in equal ratios.
constexpr int fewest_taps = 3;
constexpr double finest_step = 1.0 / 64; // Samples, in timing a given profile.
constexpr int moves_per_step = 4;
// A faded profile also matches the row where other paths line up.
constexpr size_t profile_starts = 8;

// Limits on the SNR that filters are designed for.
constexpr float lowest_snr = 0.05F;
constexpr float highest_snr = 1e7F;

enum scratch_row { measured_row, retimed_row, result_row, phasor_row, scratch_rows };

std::vector<delay_prior> priors_for(const link_knowledge& known, int longest)
{
    if (known.profile)
        return { *known.profile };
    if (known.taps)
        return { known.shape(*known.taps) };
    std::vector<delay_prior> priors;
    const double shortest = std::min(fewest_taps, longest);
    for (int i = 0, last = 0; i < spreads; ++i) {
        const auto taps = static_cast<int>(
            std::lround(shortest * std::pow(longest / shortest, i / (spreads - 1.0))));
        if (taps > last)
            priors.push_back(known.shape(taps));
        last = taps;
    }
    return priors;
}

} // namespace

prior_search::prior_search(const frame_format& format, link_knowledge known)
    : d_format(format),
      d_known(std::move(known)),
      d_used(format),
      d_response(format.fft_size()),
      d_rows(scratch_rows, format.used_count())
{
}

prior_search::pattern& prior_search::pattern_of(const std::vector<int>& measured)
{
    if (const auto found = d_patterns.find(measured); found != d_patterns.end())
        return found->second;

    const tone_set set(d_format, measured);
    const delay_range range(d_format, set.spacing * d_known.sharing);
    pattern made{ set, range, {}, priors_for(d_known, range.longest), {} };
    const double lowest = set.tones.front() - set.spacing;
    for (const int tone : set.tones)
        made.taper.push_back(static_cast<float>(
            std::sin(pi * (tone - lowest) / (set.tones.back() + set.spacing - lowest))));
    for (const delay_prior& prior : made.priors)
        made.filters.emplace_back(d_format.fft_size(), set, d_used, prior,
                                  d_known.sharing);
    return d_patterns.emplace(measured, std::move(made)).first->second;
}

void prior_search::measure_profile(const pattern& own)
{
    d_response.analyse(own.measured, d_rows.from(measured_row), own.taper.data());
    d_energy_before.assign(1, 0);
    for (int i = 0; i < own.range.count; ++i)
        d_energy_before.push_back(d_energy_before.back() +
                                  std::norm(cf64(d_response.at(own.range.first + i))));
}

// Leaves the whole timings at which the prior covers the most energy, best first.
void prior_search::rank_timings(const pattern& own,
                                const delay_prior& prior,
                                size_t wanted)
{
    const auto span = static_cast<int>(prior.span());
    const int count = own.range.count;
    const auto energy = [&](int from, int to) {
        return d_energy_before[std::min(to, count)] -
               d_energy_before[std::min(from, count)];
    };
    d_timings.clear();
    for (int start = 0; start <= std::max(0, count - (d_known.profile ? 1 : span));
         ++start) {
        double covered = d_known.profile ? 0 : energy(start, start + span);
        for (int i = 0; d_known.profile && i < prior.count(); ++i) {
            const auto at = static_cast<int>(
                std::lround(start + prior.delays[i] - prior.delays.front()));
            covered += prior.powers[i] * energy(at, at + 1);
        }
        d_timings.emplace_back(own.range.first + start - prior.delays.front(), covered);
    }
    wanted = std::min(wanted, d_timings.size());
    std::partial_sort(d_timings.begin(), d_timings.begin() + static_cast<int>(wanted),
                      d_timings.end(),
                      [](const auto& a, const auto& b) { return a.second > b.second; });
    d_timings.resize(wanted);
}

const_grid_view prior_search::retimed(const pattern& own, double timing)
{
    const grid_view values = d_rows.from(retimed_row);
    row::phasors(own.measured.numbers.data(),
                 static_cast<float>(2 * pi * timing / d_format.fft_size()),
                 own.measured.count(), values);
    row::multiply(d_rows.from(measured_row), values, own.measured.count(), values);
    return values;
}

prior_search::trial
prior_search::judge(pattern& own, size_t prior, double timing, link_levels levels)
{
    return { prior, timing, own.filters[prior].cost(retimed(own, timing), levels) };
}

// Climbs the likelihood in ever smaller steps.
prior_search::trial prior_search::refine(pattern& own, trial best, link_levels levels)
{
    const delay_prior& prior = own.priors[best.prior];
    const bool fine = d_known.fractional_timing;
    const auto span = static_cast<int>(prior.span());
    const double finest = fine ? finest_step : std::max(1, span / 32);
    for (int halvings = fine ? 6 : span < 8 ? 0 : 2; halvings >= 0; --halvings)
        for (const double step :
             { std::ldexp(finest, halvings), -std::ldexp(finest, halvings) })
            for (int move = 0; move < moves_per_step; ++move) {
                const trial next = judge(own, best.prior, best.timing + step, levels);
                if (!(next.cost < best.cost))
                    break;
                best = next;
            }
    return best;
}

prior_search::trial prior_search::likeliest(pattern& own, link_levels levels)
{
    if (d_known.timing)
        d_timings.assign(1, { *d_known.timing, 0 });
    else
        measure_profile(own);
    d_trials.clear();
    for (size_t i = 0; i < own.priors.size(); ++i) {
        if (!d_known.timing)
            rank_timings(own, own.priors[i], d_known.profile ? profile_starts : 1);
        for (const auto& start : d_timings)
            d_trials.push_back(judge(own, i, start.first, levels));
    }
    trial best =
        *std::min_element(d_trials.begin(), d_trials.end(),
                          [](const trial& a, const trial& b) { return a.cost < b.cost; });

    // A slightly narrower prior may fit too, once it is well placed.
    const size_t widest = best.prior;
    for (const trial& start : d_trials)
        if (!d_known.timing && start.prior <= widest && start.prior + 2 >= widest)
            if (const trial refined = refine(own, start, levels);
                refined.cost < best.cost)
                best = refined;

    // Through gaps in the band, links that share it blur each other's profile. So a
    // short channel is also tried where the frame's timing puts it.
    if (d_known.sharing > 1 && !d_known.timing) {
        const delay_prior& narrowest = own.priors.front();
        const double timing =
            -narrowest.delays.front() - std::floor(narrowest.span() / 2);
        if (const trial centred = judge(own, 0, timing, levels); centred.cost < best.cost)
            best = centred;
    }
    return best;
}

prior_search::result prior_search::find(const std::vector<int>& measured,
                                        const_grid_view link,
                                        float error_variance)
{
    pattern& own = pattern_of(measured);
    const int count = own.measured.count();
    own.measured.gather(link, d_rows.from(measured_row));
    link_levels levels{};
    levels.noise =
        std::max(static_cast<float>(d_known.noise.value_or(error_variance)), 1e-30F);
    const float excess =
        row::energy(d_rows.from(measured_row), count) / count - levels.noise;
    levels.power = static_cast<float>(d_known.power.value_or(
        std::max(excess / d_known.sharing, lowest_snr * levels.noise)));
    levels.noise = std::max(levels.noise, levels.power / highest_snr);

    const trial best = likeliest(own, levels);
    return { own.measured, own.priors[best.prior],   own.filters[best.prior], best.timing,
             levels,       retimed(own, best.timing) };
}

float prior_search::apply(const result& found, prior_filter::gain_law law, grid_view link)
{
    found.filter.apply(found.values, law, d_rows.from(result_row));
    place(d_rows.from(result_row), found.timing, link);
    return found.filter.error_variance(law, found.levels);
}

void prior_search::place(grid_view rising, double timing, grid_view link)
{
    row::phasors(d_used.numbers.data(),
                 static_cast<float>(-2 * pi * timing / d_format.fft_size()),
                 d_used.count(), d_rows.from(phasor_row));
    row::multiply(rising, d_rows.from(phasor_row), d_used.count(), rising);
    d_used.scatter(rising, link);
}

} // namespace gr::mimo::dsp
