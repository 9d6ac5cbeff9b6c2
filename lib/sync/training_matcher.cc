// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/training_matcher.h"

#include "frame/known_symbols.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {

training_matcher::training_matcher(const frame_format& format, int antennas, int advance)
    : d_size(format.fft_size()),
      d_antennas(antennas),
      d_forward(4 * d_size, fft::forward),
      d_inverse(4 * d_size, fft::inverse),
      d_filter(4 * d_size),
      d_time(4 * d_size, 0),
      d_spectrum(4 * d_size, 0),
      d_power(4 * d_size),
      d_hop(3 * d_size)
{
    // The filter has unit energy and no response to DC.
    const tone_grid training = training_row(format);
    for (int k = 0; k < format.used_count(); ++k)
        d_spectrum[(format.grid_tones()[k] + d_size) % d_size] = training.at(0, k);
    d_spectrum[0] = 0;
    fft(d_size, fft::inverse)(d_spectrum.data(), d_time.data());
    cf32* period = d_time.data();
    std::rotate(period, period + d_size - advance % d_size, period + d_size);
    double energy = 0;
    for (const cf32 value : d_time)
        energy += std::norm(value);
    d_forward(d_time.data(), d_filter.data());
    for (cf32& value : d_filter)
        value /= static_cast<float>(std::sqrt(energy) * d_filter.size());
}

void training_matcher::restart(int64_t index)
{
    d_first = index;
    d_sums.assign(1, {});
}

void training_matcher::match_antenna(const cf32* samples)
{
    const unsigned span = d_time.size();
    std::copy_n(samples, span, d_time.data());
    volk_32fc_magnitude_squared_32f(d_power.data(), d_time.data(), span);
    // Rounding errors of the FFT come from all of the span.
    const double floor = 1e-6 * std::accumulate(d_power.begin(), d_power.end(), 1e-24);
    double energy = std::accumulate(d_power.begin(), d_power.begin() + d_size, 0.0);
    cf64 sum = std::accumulate(samples, samples + d_size, cf64(),
                               [](cf64 a, cf32 b) { return a + cf64(b); });

    d_forward(d_time.data(), d_spectrum.data());
    volk_32fc_x2_multiply_conjugate_32fc(d_spectrum.data(), d_spectrum.data(),
                                         d_filter.data(), span);
    d_inverse(d_spectrum.data(), d_time.data());
    for (size_t n = 0; n < d_hop.size(); ++n) {
        const double matched = std::norm(d_time[n]);
        const double varying = energy - std::norm(sum) / d_size + floor;
        d_hop[n].shares += matched / varying;
        d_hop[n].matched += matched;
        d_hop[n].energy += varying;
        energy += static_cast<double>(d_power[n + d_size]) - d_power[n];
        sum += cf64(samples[n + d_size]) - cf64(samples[n]);
    }
}

bool training_matcher::match_hop(const sample_buffer& buffer, int64_t oldest)
{
    const int64_t from = d_first + static_cast<int64_t>(d_sums.size()) - 1;
    if (from + static_cast<int64_t>(d_time.size()) > buffer.end())
        return false;
    std::fill(d_hop.begin(), d_hop.end(), window());
    for (int antenna = 0; antenna < d_antennas; ++antenna)
        match_antenna(buffer.at(antenna, from));

    const int64_t stale = std::min(oldest, from) - d_first;
    d_sums.erase(d_sums.begin(), d_sums.begin() + stale);
    d_first += stale;
    const shares origin = d_sums.front();
    for (shares& sum : d_sums)
        sum = { sum.mean - origin.mean, sum.pooled - origin.pooled };
    for (const window& next : d_hop)
        d_sums.push_back({ d_sums.back().mean + next.shares / d_antennas,
                           d_sums.back().pooled + next.matched / next.energy });
    return true;
}

} // namespace gr::mimo::dsp
