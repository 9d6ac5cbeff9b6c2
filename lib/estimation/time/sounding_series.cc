// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/time/sounding_series.h"

#include "base/row_ops.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// Far above any SNR, and far below what products of floats can hold.
constexpr float absurd_power = 1e12F;

constexpr float least_power = 1e-3F;

} // namespace

void sounding_series::load(const frame_format& format,
                           const received_frame& frame,
                           int user,
                           sounding_reader& reader)
{
    const int tones = format.used_count();
    d_reader = &reader;
    d_antennas = format.antennas();
    d_first_antenna = user * d_antennas;
    d_found = &reader.of(d_first_antenna);
    d_links = d_antennas * frame.rx_antennas;
    d_patterns = static_cast<int>(reader.pilots().bursts().size());
    d_values.reshape(static_cast<size_t>(size()) * d_links, tones);
    d_energies.assign(size(), 0);
    d_powers.assign(d_links, 0);

    for (int link = 0; link < d_links; ++link) {
        const int antenna = link % frame.rx_antennas;
        const std::vector<sounding>& found =
            reader.of(d_first_antenna + link / frame.rx_antennas);
        const float scale = 1 / std::sqrt(frame.noise_variance[antenna]);
        double signal = 0, count = 0;
        for (int i = 0; i < size(); ++i) {
            const grid_view own = values(i).from(link);
            row::scale(reader.values().from(found[i].row + antenna), scale, tones, own);
            float energy = row::energy(own, tones);
            if (!(energy < absurd_power * tones)) {
                std::fill_n(own.re(), 2 * own.stride, 0.0F);
                energy = 0;
            }
            d_energies[i] += energy;
            signal += energy - found[i].noise_gain * found[i].tones->size();
            count += found[i].tones->size();
        }
        d_powers[link] = std::max(static_cast<float>(signal / count), least_power);
    }
    measure_lead();
}

void sounding_series::measure_lead()
{
    d_lead_energies.assign(1 + d_patterns, 0);
    d_lead_energies[0] = d_energies[0];
    for (int i = 1; i <= d_patterns && i < size(); ++i)
        for (int link = 0; link < d_links; ++link) {
            const const_grid_view lead = values(0).from(link);
            for (const int k : measured(i, link))
                d_lead_energies[i] += std::norm(lead.at(0, k));
        }
}

int sounding_series::cells(int index) const
{
    size_t count = 0;
    for (int own = 0; own < d_antennas; ++own)
        count += d_reader->of(d_first_antenna + own)[index].tones->size();
    return static_cast<int>(count) * rx_antennas();
}

float sounding_series::mean_power() const
{
    return std::accumulate(d_powers.begin(), d_powers.end(), 0.0F) / d_links;
}

} // namespace gr::mimo::dsp
