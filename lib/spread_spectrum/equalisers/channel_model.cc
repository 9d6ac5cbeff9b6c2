// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/channel_model.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp::spread {
namespace {

constexpr double least_noise = 1e-8;
// Of the largest noise variance, so that it covers the rounding of the noise's spectrum.
constexpr double noise_loading = 1e-6;

cf64 finite(cf32 value)
{
    return std::isfinite(value.real()) && std::isfinite(value.imag()) ? value : cf32();
}

int count_lags(const char* field, size_t values, int rows, int columns)
{
    const size_t each = static_cast<size_t>(rows) * columns;
    if (values == 0 || values % each != 0 || values / each > max_channel_lags)
        throw std::invalid_argument(
            std::string(field) + " has " + std::to_string(values) + " values: use 1 to " +
            std::to_string(max_channel_lags) + " lags of " + std::to_string(rows) +
            " by " + std::to_string(columns));
    return static_cast<int>(values / each);
}

matrix_filter read_noise(const std::vector<cf32>& given, int branches, double scale)
{
    if (given.size() == static_cast<size_t>(branches)) {
        matrix_filter white(branches, branches, 0, 1);
        for (int u = 0; u < branches; ++u)
            white.tap(u, u, 0) = static_cast<float>(finite(given[u]).real() * scale);
        return white;
    }
    const int lags = count_lags("noise", given.size(), branches, branches);
    matrix_filter noise(branches, branches, 1 - lags, 2 * lags - 1);
    const cf32* next = given.data();
    for (int lag = 0; lag < lags; ++lag)
        for (int u = 0; u < branches; ++u)
            for (int w = 0; w < branches; ++w) {
                // Lag 0 is met twice, which makes it Hermitian.
                const cf32 value(finite(*next++) * (lag == 0 ? scale / 2 : scale));
                noise.tap(w, u, lag) += value;
                noise.tap(u, w, -lag) += std::conj(value);
            }
    return noise;
}

bool pivots_above(const matrix_spectrum& factor, double least)
{
    for (int u = 0; u < factor.rows(); ++u)
        if (!std::all_of(factor.re(u, u), factor.re(u, u) + factor.bins(),
                         [least](double root) { return root * root > least; }))
            return false;
    return true;
}

} // namespace

channel_model::channel_model(const symbol_channel& channel, int user_count, int branches)
{
    const int lags = count_lags("taps", channel.taps.size(), user_count, branches);
    const auto tap = [&](int lag, int user, int branch) {
        return finite(channel.taps[(lag * user_count + user) * branches + branch]);
    };
    double peak = 0;
    for (int user = 0; user < user_count; ++user) {
        double energy = 0;
        for (int lag = 0; lag < lags; ++lag)
            for (int u = 0; u < branches; ++u)
                energy += std::norm(tap(lag, user, u));
        if (energy > 0)
            users.push_back(user);
        peak = std::max(peak, energy);
    }
    for (const cf32 value : channel.noise)
        peak = std::max(peak, std::sqrt(std::norm(finite(value))));
    if (peak > 0)
        scale = 1 / std::sqrt(peak);

    noise = read_noise(channel.noise, branches, scale * scale);
    taps = matrix_filter(users.size(), branches, 0, lags);
    for (int k = 0; k < taps.inputs(); ++k)
        for (int u = 0; u < branches; ++u)
            for (int lag = 0; lag < lags; ++lag)
                taps.tap(k, u, lag) = cf32(tap(lag, users[k], u) * scale);
}

void channel_model::transform(bin_transform& bins)
{
    taps_spectrum = bins.spectrum(taps);
    noise_spectrum = bins.spectrum(noise);
    double largest = 0;
    for (int u = 0; u < noise.inputs(); ++u)
        largest = std::max<double>(largest, noise.tap(u, u, 0).real());
    for (double loading = least_noise + noise_loading * largest;; loading *= 4) {
        noise_spectrum.add_to_diagonal(loading);
        for (int u = 0; u < noise.inputs(); ++u)
            noise.tap(u, u, 0) += static_cast<float>(loading);
        const matrix_spectrum factor = cholesky(noise_spectrum);
        if (pivots_above(factor, loading / 2)) {
            whitener = triangular_inverse(factor);
            return;
        }
    }
}

void channel_model::reorder(const std::vector<int>& places)
{
    const std::vector<int> old_users = users;
    const matrix_filter old_taps = taps;
    for (int k = 0; k < taps.inputs(); ++k) {
        users[k] = old_users[places[k]];
        for (int u = 0; u < taps.outputs(); ++u)
            std::copy_n(&old_taps.tap(places[k], u, 0), taps.length(),
                        &taps.tap(k, u, 0));
    }
    taps_spectrum = select(taps_spectrum, places, every(taps.outputs()));
}

} // namespace gr::mimo::dsp::spread
