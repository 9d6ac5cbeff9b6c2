// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/payload_whitener.h"

#include "base/row_ops.h"

#include <cmath>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// No direction is suppressed by more than 40 dB.
constexpr float least_noise = 1e-4F;

} // namespace

payload_whitener::payload_whitener(const frame_format& format)
    : d_format(format), d_estimator(format)
{
}

bool payload_whitener::design(const received_frame& frame,
                              tone_grid& noise,
                              float least_gain_db)
{
    const int antennas = frame.rx_antennas;
    const int tones = d_format.used_count();
    const std::vector<float>& variance = frame.noise_variance;
    if (noise.rows() == 0 || frame.payload_symbols == 0)
        return false;
    for (size_t row = 0; row < noise.rows(); ++row)
        row::scale(noise.from(row), 1 / std::sqrt(variance[row % antennas]), tones,
                   noise.from(row));
    if (!d_estimator.estimate(noise, antennas, least_gain_db))
        return false;

    d_variance = std::accumulate(variance.begin(), variance.end(), 0.0F) / antennas;
    d_covariance = d_estimator.covariance();
    for (int i = 0; i < antennas; ++i)
        for (int j = 0; j <= i; ++j) {
            const grid_view entry = d_covariance.from(noise_whitener::entry(i, j));
            const float scale =
                std::sqrt(variance[i] / d_variance) * std::sqrt(variance[j] / d_variance);
            row::scale(entry, scale, tones, entry);
            // A dead antenna, or one with only rounding for noise, has no covariance.
            for (int k = 0; k < tones && i == j; ++k)
                entry.re()[k] += least_noise * scale;
        }
    d_whitener.design(d_covariance, antennas);
    return true;
}

void payload_whitener::apply_to_payload(received_frame& frame) const
{
    for (int symbol = 0; symbol < frame.payload_symbols; ++symbol)
        d_whitener.apply(
            frame.tones.from(static_cast<size_t>(d_format.training_windows() + symbol) *
                             frame.rx_antennas));
}

void payload_whitener::apply_to_channel(received_frame& frame) const
{
    const int transmitters = d_format.total_antennas();
    for (tone_grid* links : { &frame.channel, &frame.varying_channel })
        for (size_t first = 0; first < links->rows(); first += frame.channel.rows())
            for (int tx = 0; tx < transmitters; ++tx)
                d_whitener.apply(links->from(first + tx), transmitters);
    frame.noise_variance.assign(frame.rx_antennas, d_variance);
}

} // namespace gr::mimo::dsp
