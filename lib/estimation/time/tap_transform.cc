// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/time/tap_transform.h"

#include "base/names.h"
#include "base/row_ops.h"
#include "estimation/time/symmetric_eigen.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// The work of making a basis grows with the cube of this.
constexpr int most_delays = 640;

/*! A basis for paths at `count` delays, `step` apart, that leaves out `loss` of their
 * power.
 *
 *  It takes the leading eigenvectors of the paths' inner products, and turns them so that
 *  each has one delay as nearly as can be. Those products are real about the middle of a
 *  symmetric band. Any other band is treated together with its mirror image.
 */
tone_grid
make_basis(const frame_format& format, double first, double step, int count, double loss)
{
    const int tones = format.used_count();
    const auto [lowest, highest] =
        std::minmax_element(format.grid_tones().begin(), format.grid_tones().end());
    std::vector<double> angles; // Per sample of delay.
    for (const int tone : format.grid_tones())
        angles.push_back(-2 * pi * (tone - 0.5 * (*lowest + *highest)) /
                         format.fft_size());
    std::vector<double> products(count);
    tone_grid paths(count, tones);
    for (int i = 0; i < count; ++i)
        for (int k = 0; k < tones; ++k) {
            products[i] += std::cos(angles[k] * step * i) / tones;
            paths.set(
                i, k,
                cf32(std::polar(1 / std::sqrt(tones), angles[k] * (first + step * i))));
        }

    const symmetric_eigen modes(count, [&](int i, int j) { return products[i - j]; });
    int weakest = 0;
    for (double lost = 0; (lost += modes.value(weakest)) < loss * count;)
        ++weakest;
    const int rank = count - weakest;
    const symmetric_eigen places(rank, [&](int a, int b) {
        double delay = 0;
        for (int i = 0; i < count; ++i)
            delay += i * modes.vector(weakest + a)[i] * modes.vector(weakest + b)[i];
        return delay;
    });

    tone_grid basis(rank, tones);
    std::vector<double> mix;
    int kept = 0;
    for (int tap = 0; tap < rank; ++tap) {
        mix.assign(count, 0);
        for (int a = 0; a < rank; ++a) {
            const double weight =
                places.vector(tap)[a] / std::sqrt(modes.value(weakest + a));
            for (int i = 0; i < count; ++i)
                mix[i] += weight * modes.vector(weakest + a)[i];
        }
        const grid_view made = basis.from(kept);
        row::scale(paths.from(0), 0, tones, made);
        for (int i = 0; i < count; ++i)
            row::add_scaled(paths.from(i), static_cast<float>(mix[i]), tones, made);
        for (int earlier = 0; earlier < 2 * kept; ++earlier) {
            const const_grid_view other = basis.from(earlier % kept);
            row::add_scaled(other, -row::inner(made, other, tones), tones, made);
        }
        if (const float energy = row::energy(made, tones); energy > 1e-6F) {
            const cf32 phase = std::polar(1.0F, std::arg(made.at(0, 0)));
            row::scale(made, std::conj(phase) / std::sqrt(energy), tones, made);
            ++kept;
        }
    }
    tone_grid trimmed(kept, tones);
    std::copy(basis.from(0).re(), basis.from(kept).re(), trimmed.from(0).re());
    return trimmed;
}

} // namespace

tap_transform
tap_transform::for_delays(const frame_format& format, double first, double last)
{
    const int count = 1 + static_cast<int>(std::ceil(1.25 * (last - first))) + 8;
    require_range("the span of the delays, in samples,", static_cast<int>(last - first),
                  0, std::floor((most_delays - 10) * 4 / 5.0));
    return tap_transform(
        make_basis(format, first, (last - first) / (count - 1), count, 3e-6));
}

tap_transform tap_transform::for_samples(const frame_format& format, int first, int count)
{
    require_range("taps", count, 1, std::min(most_delays, format.fft_size()));
    return tap_transform(make_basis(format, first, 1, count, 1e-7));
}

void tap_transform::to_taps(const_grid_view tones, grid_view taps) const
{
    for (int tap = 0; tap < this->taps(); ++tap) {
        const cf32 value = row::inner(tones, d_basis.from(tap), d_basis.tones());
        taps.re()[tap] = value.real();
        taps.im()[tap] = value.imag();
    }
}

void tap_transform::to_tones(const_grid_view taps, grid_view tones) const
{
    row::scale(d_basis.from(0), taps.at(0, 0), d_basis.tones(), tones);
    for (int tap = 1; tap < this->taps(); ++tap)
        row::add_scaled(d_basis.from(tap), taps.at(0, tap), d_basis.tones(), tones);
}

void keep_strongest_taps(const float* power, int count, int keep, grid_view taps)
{
    if (keep >= count)
        return;
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    const auto strength = [&](int tap) {
        return std::isnan(power[tap]) ? 0 : power[tap];
    };
    std::nth_element(order.begin(), order.begin() + keep, order.end(),
                     [&](int a, int b) { return strength(a) > strength(b); });
    for (int i = keep; i < count; ++i)
        taps.re()[order[i]] = taps.im()[order[i]] = 0;
}

} // namespace gr::mimo::dsp
