// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/interference_estimator.h"

#include "base/row_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

// What the sum of that many unit exponentials exceeds about once in a million times.
float rare_power(int count) { return count + 5 * std::sqrt(1.0F * count) + 9; }

// The log-likelihood by which a coloured model must beat white noise: more than chance
// gives.
float least_evidence(size_t samples, float gain_db)
{
    return std::max(8.0F, 0.1F * std::log(10.0F) * gain_db * samples);
}

} // namespace

interference_estimator::interference_estimator(const frame_format& format)
    : d_grid_index(format.grid_index()),
      d_data_tones(format.data_count()),
      d_power(padded(format.used_count())),
      d_is_peak(format.used_count()),
      d_counts(format.used_count() + 1)
{
}

bool interference_estimator::has_peak(const tone_grid& noise)
{
    std::fill(d_power.begin(), d_power.end(), 0.0F);
    for (size_t row = 0; row < noise.rows(); ++row)
        row::add_powers(noise.from(row), 1, noise.tones(), d_power.data());
    return *std::max_element(d_power.begin(), d_power.end()) >
           rare_power(d_samples * d_antennas);
}

// For white noise, the squared distance of each part's covariance from I is chi-squared.
bool interference_estimator::is_uneven(const tone_grid& noise) const
{
    const int width = std::max(simd_floats, padded(d_data_tones / 16));
    float distance = 0;
    int freedom = -d_antennas;
    for (int first = 0; first < d_data_tones; first += width) {
        const int count = std::min(width, d_data_tones - first);
        const const_grid_view part = noise.from(0).from_tone(first);
        for (int i = 0; i < d_antennas; ++i)
            for (int j = 0; j <= i; ++j) {
                const cf32 sum =
                    row::inner(part.from(i), part.from(j), count, d_samples, d_antennas) -
                    (i == j ? 1.0F * count * d_samples : 0);
                distance += std::norm(sum) * (i == j ? 1 : 2) / (count * d_samples);
            }
        freedom += d_antennas * d_antennas;
    }
    return distance > freedom + 4 * std::sqrt(2.0F * freedom) + 4;
}

void interference_estimator::accumulate(const tone_grid& noise)
{
    const int tones = noise.tones();
    const int count = d_samples * d_antennas;
    d_sorted.assign(d_power.begin(), d_power.begin() + tones);
    std::nth_element(d_sorted.begin(), d_sorted.begin() + tones / 2, d_sorted.end());
    const float mean = d_sorted[tones / 2] / (count - 0.3F);
    // One interferer fills all antennas at once, so only the samples average its power.
    const float peak = mean * d_antennas * rare_power(d_samples);
    for (int k = 0; k < tones; ++k) {
        d_is_peak[d_grid_index[k]] = d_power[d_grid_index[k]] > peak;
        d_counts[k + 1] = d_counts[k] + (d_is_peak[d_grid_index[k]] ? 0 : d_samples);
    }

    const int entries = noise_whitener::entry(d_antennas, 0);
    d_products.reset(entries, tones);
    d_whitened.reshape(1, tones);
    d_sums.assign(static_cast<size_t>(entries) * (tones + 1), 0);
    for (int i = 0, entry = 0; i < d_antennas; ++i)
        for (int j = 0; j <= i; ++j, ++entry) {
            for (int row = 0; row < count; row += d_antennas) {
                row::combine(noise.from(row + i), noise.from(row + j), 1, tones,
                             d_whitened.from(0));
                row::add_scaled(d_whitened.from(0), 1, tones, d_products.from(entry));
            }
            cf64* sums = &d_sums[entry * (tones + 1)];
            for (int k = 0; k < tones; ++k) {
                const int at = d_grid_index[k];
                sums[k + 1] =
                    sums[k] + cf64(d_is_peak[at] ? 0 : d_products.at(entry, at));
            }
        }
}

// The loading counts as one sample for each antenna. A negative reach means white noise.
void interference_estimator::pool(const pooling& how, bool with_own_tone)
{
    const int tones = d_products.tones();
    d_covariance.reset(d_products.rows(), tones);
    for (int i = 0, entry = 0; i < d_antennas; ++i)
        for (int j = 0; j <= i; ++j, ++entry) {
            const cf64* sums = &d_sums[entry * (tones + 1)];
            const grid_view out = d_covariance.from(entry);
            const float loading = i == j ? how.loading * d_antennas : 0;
            for (int k = 0; k < tones; ++k) {
                const int at = d_grid_index[k];
                const int first = std::max(0, k - how.reach);
                const int end = std::min(tones, k + how.reach + 1);
                const int left_out = with_own_tone ? k : k + 1;
                cf32 value = i == j ? cf32(sums[tones]) / (1.0F * d_counts[tones]) : 0;
                if (how.reach >= 0)
                    value = (cf32(sums[end] - sums[first] - sums[left_out] + sums[k]) +
                             loading) /
                            (1.0F * d_antennas + d_counts[end] - d_counts[first] -
                             d_counts[left_out] + d_counts[k]);
                if (d_is_peak[at])
                    value += d_products.at(entry, at) / (1.0F * d_samples);
                out.re()[at] = value.real();
                out.im()[at] = value.imag();
            }
        }
}

// The negative log-likelihood of the samples under d_covariance.
float interference_estimator::cost(const tone_grid& noise)
{
    d_whitener.design(d_covariance, d_antennas);
    d_whitened = noise;
    float total = d_whitener.mean_log_determinant() * noise.tones() * d_samples;
    for (size_t row = 0; row < noise.rows(); ++row) {
        if (row % d_antennas == 0)
            d_whitener.apply(d_whitened.from(row));
        total += row::energy(d_whitened.from(row), noise.tones());
    }
    return total;
}

bool interference_estimator::estimate(const tone_grid& noise,
                                      int antennas,
                                      float least_gain_db)
{
    d_antennas = antennas;
    d_samples = static_cast<int>(noise.rows()) / antennas;
    if (!has_peak(noise) && !is_uneven(noise))
        return false;

    accumulate(noise);
    pooling best{ -1, 0 };
    pool(best, false);
    float lowest =
        cost(noise) - least_evidence(noise.rows() * noise.tones(), least_gain_db);
    // From the widest pool down, for as long as that helps.
    float loading = 1;
    for (int reach = noise.tones(), misses = 0;
         reach >= 1 && misses<2; reach = reach> 32 ? reach / 4 : reach / 2) {
        ++misses;
        const float centre = loading;
        for (const float factor : { 1.0F, 0.1F, 0.01F }) {
            const pooling trial{ reach, std::max(centre * factor, 1e-5F) };
            pool(trial, false);
            if (const float found = cost(noise); found < lowest) {
                lowest = found;
                best = trial;
                loading = std::min(1.0F, 10 * trial.loading);
                misses = 0;
            }
        }
        misses = best.reach < 0 ? 0 : misses;
    }
    pool(best, true);
    return best.reach >= 0 || d_counts.back() < noise.tones() * d_samples;
}

} // namespace gr::mimo::dsp
