// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/repetition_timing.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

// Misfits below this are rounding.
constexpr double lowest_misfit = 1e-10;

// A better start must be likelier by this many nepers.
constexpr double least_evidence = 12;

int lag_of(const frame_format& format, const lead_symbol& symbol)
{
    return format.fft_size() / (symbol.role == lead_symbol::preamble ? 4 : 1);
}

} // namespace

repetition_timing::repetition_timing(const frame_format& format,
                                     const sample_buffer& buffer)
    : d_format(format), d_buffer(buffer)
{
    double pairs = 0;
    for (const lead_symbol& symbol : format.lead())
        pairs += symbol.length - lag_of(format, symbol);
    const double independent = pairs * format.used_count() / format.fft_size();
    d_least_gain = std::max(4.0, std::exp(least_evidence / std::max(independent, 1.0)));
}

// Sums over antennas what each sample from `index` on has with the one `lag` later.
void repetition_timing::measure_pairs(int64_t index, int lag, size_t count)
{
    d_pairs.assign(count, {});
    for (int antenna = 0; antenna < d_buffer.antennas(); ++antenna) {
        const cf32* samples = d_buffer.at(antenna, index);
        for (size_t n = 0; n < count; ++n) {
            const cf64 earlier = samples[n], later = samples[n + lag];
            d_pairs[n].product += later * std::conj(earlier);
            d_pairs[n].energy += 0.5 * (std::norm(earlier) + std::norm(later));
        }
    }
}

void repetition_timing::add_symbol(const lead_symbol& symbol, int64_t first)
{
    const int lag = lag_of(d_format, symbol), pairs = symbol.length - lag;
    const double sign =
        symbol.role == lead_symbol::preamble && symbol.index == 1 ? -1 : 1;
    if (pairs <= 0)
        return;
    measure_pairs(first + symbol.offset, lag, pairs - 1 + d_part.size());
    moments sum;
    const auto add = [&](size_t n, double weight) {
        sum.product += weight * sign * d_pairs[n].product;
        sum.energy += weight * d_pairs[n].energy;
    };
    for (int n = 0; n < pairs - 1; ++n)
        add(n, 1);
    for (size_t i = 0; i < d_part.size(); ++i) {
        add(i + pairs - 1, 1);
        d_part[i].product += sum.product;
        d_part[i].energy += sum.energy;
        add(i, -1);
    }
}

void repetition_timing::measure(int64_t first, size_t count)
{
    d_energy.assign(count, 0);
    d_misfit.assign(count, 0);
    // Each part turns by a phase of its own from one period to the next.
    for (int part = -1; part < d_format.users(); ++part) {
        d_part.assign(count, {});
        for (const lead_symbol& symbol : d_format.lead())
            if ((symbol.role == lead_symbol::preamble ? -1 : symbol.user) == part)
                add_symbol(symbol, first);
        for (size_t i = 0; i < count; ++i) {
            d_energy[i] += d_part[i].energy;
            d_misfit[i] += d_part[i].energy - std::sqrt(std::norm(d_part[i].product));
        }
    }
    // Silence does not fit, whatever the running sums have left in it.
    const double silence = 1e-9 * *std::max_element(d_energy.begin(), d_energy.end());
    for (size_t i = 0; i < count; ++i)
        d_misfit[i] = d_energy[i] > silence
                          ? std::max(d_misfit[i] / d_energy[i], lowest_misfit)
                          : 1;
}

const std::vector<int64_t>&
repetition_timing::better_starts(int64_t start, int64_t first, int64_t last)
{
    measure(first, last - first + 1);
    const auto fits_better = [&](int64_t one, int64_t other) {
        return d_least_gain * d_misfit[one - first] < d_misfit[other - first];
    };
    d_better.clear();
    for (const int step : { -1, 1 }) {
        int64_t best = start;
        for (int64_t other = start; other >= first && other <= last; other += step)
            if (fits_better(other, best))
                best = other;
        if (best != start)
            d_better.push_back(best);
    }
    // A lead that is taken one symbol early fits as well, if silence fills that symbol.
    if (d_better.size() == 2 && !fits_better(d_better[0], d_better[1]) &&
        (fits_better(d_better[1], d_better[0]) ||
         d_energy[d_better[1] - first] > d_energy[d_better[0] - first]))
        std::swap(d_better[0], d_better[1]);
    return d_better;
}

} // namespace gr::mimo::dsp
