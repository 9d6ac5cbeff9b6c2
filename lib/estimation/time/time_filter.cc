// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/time/time_filter.h"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/time/time_filter.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void blend_rows(const time_weights& weights,
                const time_sample* samples,
                const const_grid_view& rows,
                const const_grid_view& factor,
                int tones,
                const grid_view& out)
{
    const float* sources[longest_time_filter];
    for (int i = 0; i < weights.count; ++i)
        sources[i] = rows.re(samples[i].row);
    for (int k = 0; k < tones; k += lanes) {
        vc sum = complex_zero();
        for (int i = 0; i < weights.count; ++i) {
            const vc value = load({ sources[i], rows.stride }, 0, k);
            const vf weight = splat(weights.values[i]);
            sum = { hn::MulAdd(weight, value.re, sum.re),
                    hn::MulAdd(weight, value.im, sum.im) };
        }
        store(factor.data == nullptr ? sum : mul(sum, load(factor, 0, k)), out, 0, k);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

// Keeps the weights small enough for single precision.
constexpr double least_relative_error = 1e-7;

constexpr size_t remembered_lags = 1024;

} // namespace

HWY_EXPORT(blend_rows);

void blend(const time_weights& weights,
           const std::vector<time_sample>& samples,
           const const_grid_view& rows,
           const const_grid_view& factor,
           int tones,
           const grid_view& out)
{
    HWY_DYNAMIC_DISPATCH(blend_rows)
    (weights, &samples[weights.first], rows, factor, tones, out);
}

double fading_model::correlation(double symbols) const
{
    const double cycles = doppler * symbols;
    return (1 - skirt) * fading_correlation(spectrum, cycles) +
           skirt * fading_correlation(doppler_spectrum::flat, 3 * cycles);
}

double invert(small_matrix& matrix, int size)
{
    double determinant = 1;
    for (int pivot = 0; pivot < size; ++pivot) {
        auto& own = matrix[pivot];
        determinant *= own[pivot];
        const double scale = 1 / std::exchange(own[pivot], 1);
        for (int j = 0; j < size; ++j)
            own[j] *= scale;
        for (int i = 0; i < size; ++i)
            if (i != pivot) {
                const double share = std::exchange(matrix[i][pivot], 0);
                for (int j = 0; j < size; ++j)
                    matrix[i][j] -= share * own[j];
            }
    }
    return determinant;
}

void time_filter::start(const fading_model& model,
                        double power,
                        int length,
                        const std::vector<time_sample>& samples)
{
    d_model = model;
    d_power = power;
    d_samples = &samples;
    d_count = std::min(length, static_cast<int>(samples.size()));
    d_later = 0;
    d_designed = -1;
    d_known.assign(remembered_lags, std::numeric_limits<double>::quiet_NaN());
}

double time_filter::correlation(double symbols)
{
    const double halves = 2 * std::abs(symbols);
    const auto index = static_cast<size_t>(halves);
    if (index >= d_known.size() || static_cast<double>(index) != halves)
        return d_model.correlation(symbols);
    if (std::isnan(d_known[index]))
        d_known[index] = d_model.correlation(symbols);
    return d_known[index];
}

void time_filter::design(int first)
{
    const time_sample* window = &(*d_samples)[first];
    bool is_alike = d_designed >= 0;
    for (int i = 0; i < d_count && is_alike; ++i) {
        const time_sample* old = &(*d_samples)[d_designed];
        is_alike = old[i].error == window[i].error &&
                   old[i].time - old[0].time == window[i].time - window[0].time;
    }
    d_designed = first;
    if (is_alike)
        return;
    for (int i = 0; i < d_count; ++i) {
        d_inverse[i][i] = 1 + window[i].error / d_power + least_relative_error;
        for (int j = 0; j < i; ++j)
            d_inverse[i][j] = d_inverse[j][i] =
                correlation(window[i].time - window[j].time);
    }
    invert(d_inverse, d_count);
}

void time_filter::advance(double time)
{
    while (d_later < static_cast<int>(d_samples->size()) &&
           (*d_samples)[d_later].time <= time)
        ++d_later;
}

time_weights time_filter::at(double time)
{
    advance(time);
    time_weights made;
    made.count = d_count;
    made.first = std::clamp(d_later - (d_count + 1) / 2, 0,
                            static_cast<int>(d_samples->size()) - d_count);
    if (made.first != d_designed)
        design(made.first);

    const time_sample* window = &(*d_samples)[made.first];
    std::array<double, longest_time_filter> shared{}, weights{};
    for (int j = 0; j < d_count; ++j) {
        shared[j] = correlation(time - window[j].time);
        for (int i = 0; i < d_count; ++i)
            weights[i] += d_inverse[j][i] * shared[j];
    }
    double missed = 1, noise = 0;
    for (int i = 0; i < d_count; ++i) {
        made.values[i] = static_cast<float>(weights[i]);
        missed -= weights[i] * shared[i];
        noise += weights[i] * weights[i] * window[i].error;
    }
    made.noise = static_cast<float>(noise);
    made.distortion = static_cast<float>(std::max(missed - noise / d_power, 0.0));
    return made;
}

time_weights time_filter::straight_at(double time)
{
    advance(time);
    const int before = std::max(d_later - 1, 0);
    const int after = std::min(d_later, static_cast<int>(d_samples->size()) - 1);
    const time_sample &a = (*d_samples)[before], &b = (*d_samples)[after];
    const double late = after == before ? 0 : (time - a.time) / (b.time - a.time),
                 early = 1 - late;
    const double missed =
        1 + early * early + late * late +
        2 * (early * late * correlation(b.time - a.time) -
             early * correlation(time - a.time) - late * correlation(time - b.time));
    return { before,
             1 + after - before,
             { static_cast<float>(early), static_cast<float>(late) },
             static_cast<float>(early * early * a.error + late * late * b.error),
             static_cast<float>(std::max(missed, 0.0)) };
}

} // namespace gr::mimo::dsp
#endif
