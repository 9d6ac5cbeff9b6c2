// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/cyclic_prefix_likelihood.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

//! New sums count for at most this many times the average energy.
constexpr double max_energy_step = 4;

// For white noise, |sum|^2 / variance passes x with probability exp(-x). These leave room
// for noise that fills only half of the band.
constexpr double lock_threshold = 36;
constexpr double tone_threshold = 12;

template <class T>
double total(const T* values, int count)
{
    return std::reduce(values, values + count, 0.0);
}

int index_of_maximum(const std::vector<double>& values)
{
    return static_cast<int>(std::max_element(values.begin(), values.end()) -
                            values.begin());
}

//! The apex of a symmetric triangle through three points, relative to the middle one.
double apex(double before, double middle, double after)
{
    const double slope = middle - std::min(before, after);
    return slope > 0 ? (after - before) / (2 * slope) : 0;
}

} // namespace

cyclic_prefix_likelihood::cyclic_prefix_likelihood(int fft_size,
                                                   const std::vector<int>& prefixes)
    : d_fft_size(fft_size), d_prefixes(prefixes)
{
    const int in_prefixes = std::accumulate(prefixes.begin(), prefixes.end(), 0);
    d_period = in_prefixes + fft_size * static_cast<int>(prefixes.size());
    d_prefix_share = static_cast<double>(in_prefixes) / d_period;
    for (int part = 0; part < 3; ++part) {
        d_folded[part].resize(d_period);
        d_summed[part].resize(d_period);
    }
    d_running.resize(2 * d_period);
    d_metric.resize(d_period);
}

double cyclic_prefix_likelihood::add(const_grid_view sums,
                                     double squares,
                                     double keep,
                                     int shift)
{
    if (squares == 0)
        return 0;
    const double energy = total(sums.re(1), d_period);
    const double weight =
        d_energy > 0 ? std::min(1.0, max_energy_step * d_energy / d_additions / energy)
                     : 1;
    const float* const parts[] = { sums.re(0), sums.im(0), sums.re(1) };
    shift = (shift % d_period + d_period) % d_period;
    for (int part = 0; part < 3; ++part) {
        double* folded = d_folded[part].data();
        for (int n = 0; n < shift; ++n)
            folded[n] = keep * folded[n] + weight * parts[part][n - shift + d_period];
        for (int n = shift; n < d_period; ++n)
            folded[n] = keep * folded[n] + weight * parts[part][n - shift];
    }
    d_squares = keep * keep * d_squares + weight * weight * squares;
    d_energy = keep * d_energy + weight * energy;
    d_latest_share = weight * energy / d_energy;
    d_additions = keep * d_additions + 1;
    return weight;
}

cyclic_prefix_likelihood::peak cyclic_prefix_likelihood::search()
{
    if (d_squares == 0)
        return {};
    for (int part = 0; part < 3; ++part)
        sum_over_prefixes(d_folded[part], d_summed[part]);
    const auto& [real, imaginary, phi] = d_summed;

    // A steady tone correlates at every timing, so the mean over all timings is taken
    // out.
    const double share = d_prefix_share;
    const cf64 all(total(d_folded[0].data(), d_period),
                   total(d_folded[1].data(), d_period));
    const double restore = 1 / (1 - share);
    for (int t = 0; t < d_period; ++t) {
        const double x = real[t] - share * all.real(),
                     y = imaginary[t] - share * all.imag();
        d_metric[t] = std::sqrt(x * x + y * y) * restore;
    }
    int best = index_of_maximum(d_metric);
    const double rho = phi[best] > d_metric[best] ? d_metric[best] / phi[best] : 1;
    for (int t = 0; t < d_period; ++t)
        d_metric[t] -= rho * phi[t];
    best = index_of_maximum(d_metric);

    // Without a tone, taking the mean out would only add noise to the offset.
    cf64 gamma(real[best], imaginary[best]);
    const cf64 contrast = (gamma - share * all) * restore;
    if (std::norm(all - gamma) > tone_threshold * (1 - share) * d_squares)
        gamma = contrast;

    peak found;
    found.position = best + apex(d_metric[(best + d_period - 1) % d_period],
                                 d_metric[best], d_metric[(best + 1) % d_period]);
    found.cfo = std::arg(gamma) / (2 * pi);
    found.correlation = phi[best] > 0 ? std::min(1.0, std::abs(gamma) / phi[best]) : 0;
    found.strength = std::norm(contrast) / (share * restore * d_squares);
    found.significant = found.strength > lock_threshold;
    return found;
}

void cyclic_prefix_likelihood::sum_over_prefixes(const std::vector<double>& values,
                                                 std::vector<double>& sums)
{
    // d_running[n] is the sum of the first n values, which repeat.
    std::partial_sum(values.begin(), values.end(), d_running.begin() + 1);
    for (int n = 1; n < d_period; ++n)
        d_running[d_period + n] = d_running[d_period] + d_running[n];

    std::fill(sums.begin(), sums.end(), 0);
    const double* symbol = d_running.data();
    for (const int prefix : d_prefixes) {
        for (int t = 0; t < d_period; ++t)
            sums[t] += symbol[t + prefix] - symbol[t];
        symbol += prefix + d_fft_size;
    }
}

} // namespace gr::mimo::dsp
