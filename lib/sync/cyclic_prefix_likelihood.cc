// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/cyclic_prefix_likelihood.h"

#include "sync/cyclic_prefix_kernels.h"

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
    for (auto& part : d_folded)
        part.resize(d_period);
    d_running.reset(2, 2 * d_period);
    d_magnitude.resize(padded(d_period));
    d_power.resize(padded(d_period));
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
    const cf64 all(total(d_folded[0].data(), d_period),
                   total(d_folded[1].data(), d_period));
    integrate(all);
    sum_over_prefixes(d_running.from(0), d_fft_size, d_prefixes, d_period,
                      d_magnitude.data(), d_power.data());
    int best = best_timing(d_magnitude.data(), d_power.data(), 0, d_period);
    const float rho =
        d_power[best] > d_magnitude[best] ? d_magnitude[best] / d_power[best] : 1;
    best = best_timing(d_magnitude.data(), d_power.data(), rho, d_period);
    const auto metric = [&](int offset) {
        const int t = (best + offset + d_period) % d_period;
        return d_magnitude[t] - rho * d_power[t];
    };

    // Without a tone, taking the mean out would only add noise to the offset.
    const double share = d_prefix_share;
    cf64 gamma = gamma_at(best);
    const cf64 contrast = (gamma - share * all) / (1 - share);
    if (std::norm(all - gamma) > tone_threshold * (1 - share) * d_squares)
        gamma = contrast;
    const double phi = d_power[best] * d_energy;

    peak found;
    found.position = best + apex(metric(-1), metric(0), metric(1));
    found.cfo = std::arg(gamma) / (2 * pi);
    found.correlation = phi > 0 ? std::min(1.0, std::abs(gamma) / phi) : 0;
    found.strength = std::norm(contrast) * (1 - share) / (share * d_squares);
    found.significant = found.strength > lock_threshold;
    return found;
}

//! Fills d_running with the totals of the first n values, over two periods. A steady tone
//! correlates at every timing, so the products' mean is taken out, and the peak's loss
//! from that is made up.
void cyclic_prefix_likelihood::integrate(cf64 all)
{
    const grid_view running = d_running.from(0);
    const cf64 mean = all / static_cast<double>(d_period);
    const double unit = 1 / d_energy, restored = unit / (1 - d_prefix_share);
    double real = 0, imaginary = 0, power = 0;
    for (int n = 0; n < d_period; ++n) {
        running.re(0)[n] = static_cast<float>(real * restored);
        running.im(0)[n] = static_cast<float>(imaginary * restored);
        running.re(1)[n] = static_cast<float>(power * unit);
        real += d_folded[0][n] - mean.real();
        imaginary += d_folded[1][n] - mean.imag();
        power += d_folded[2][n];
    }
    std::copy_n(running.re(0), d_period, running.re(0) + d_period);
    std::copy_n(running.im(0), d_period, running.im(0) + d_period);
    const auto whole = static_cast<float>(power * unit);
    std::transform(running.re(1), running.re(1) + d_period, running.re(1) + d_period,
                   [=](float value) { return value + whole; });
}

cf64 cyclic_prefix_likelihood::gamma_at(int timing) const
{
    cf64 gamma;
    for (const int prefix : d_prefixes) {
        for (int n = timing; n < timing + prefix; ++n)
            gamma += cf64(d_folded[0][n % d_period], d_folded[1][n % d_period]);
        timing += prefix + d_fft_size;
    }
    return gamma;
}

} // namespace gr::mimo::dsp
