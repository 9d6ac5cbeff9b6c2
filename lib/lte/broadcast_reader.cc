// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte/broadcast_reader.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp::lte {

broadcast_reader::broadcast_reader(const cell& cell,
                                   const receiver_options& options,
                                   frequency_estimator& estimator)
    : d_layout(narrow_fft_size, cell.extended_prefix),
      d_antennas(options.rx_antennas),
      d_estimator(estimator),
      // The next subframe's first two symbols are the downlink's in every kind of cell.
      d_held(d_layout.subframe_symbols() + 2),
      d_noise(options.rx_antennas),
      d_rows(d_held.size() * options.rx_antennas, narrow_elements),
      d_link(1, narrow_elements)
{
    lte::cell centre = cell;
    centre.resource_blocks = narrow_resource_blocks;
    for (int port = 0; port < max_ports; ++port)
        for (int symbol = 0; symbol < static_cast<int>(d_held.size()); ++symbol)
            if (reference_comb comb = cell_reference(centre, port, symbol);
                !comb.values.empty())
                d_soundings[port].push_back({ symbol, std::move(comb) });
    for (int k = cell.id % 3; k < narrow_elements; k += 3)
        d_sounded_elements.push_back(k);

    const int count = static_cast<int>(broadcast_channel(cell).places().size());
    for (const int ports : { 1, 2, max_ports })
        d_detectors.try_emplace(ports, diversity_code(ports), count, options.detector);
    d_received.reset(d_antennas, count);
    d_symbols.reset(1, count);
    d_llrs.assign(2 * static_cast<size_t>(padded(count)), 0);
}

bool broadcast_reader::load(const narrow_band& band,
                            const subframe_place& place,
                            const broadcast_channel& channel)
{
    for (size_t symbol = 0; symbol < d_held.size(); ++symbol) {
        const double window =
            place.start + place.rate * d_layout.window(static_cast<int>(symbol));
        d_held[symbol] = band.holds(window);
        if (d_held[symbol])
            band.demodulate(window, d_layout.prefix(1), place.offset, place.start,
                            d_rows.from(symbol * d_antennas));
    }
    // The noise is measured between reference symbols that are a slot apart.
    const int slot = d_layout.slot_symbols();
    if (!d_held[slot] || !d_held[channel.places().back().symbol] ||
        !(d_held[0] || d_held[2 * slot - 3]))
        return false;

    for (int antenna = 0; antenna < d_antennas; ++antenna)
        for (int i = 0; i < d_received.tones(); ++i) {
            const auto [symbol, element] = channel.places()[i];
            d_received.set(antenna, i, d_rows.at(symbol * d_antennas + antenna, element));
        }
    measure_noise();
    return true;
}

cf32 broadcast_reader::value_of(const sounding& sounded, size_t pilot, int antenna) const
{
    return d_rows.at(sounded.symbol * d_antennas + antenna,
                     sounded.comb.elements[pilot]) *
           std::conj(sounded.comb.values[pilot]);
}

void broadcast_reader::measure_noise()
{
    const std::vector<sounding>& all = d_soundings[0];
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        float change = 0, energy = 0, count = 0;
        for (size_t i = 2; i < all.size(); ++i)
            for (size_t m = 0; m < all[i].comb.values.size(); ++m)
                if (d_held[all[i].symbol] && d_held[all[i - 2].symbol]) {
                    const cf32 value = value_of(all[i], m, antenna);
                    change += std::norm(value - value_of(all[i - 2], m, antenna));
                    energy += std::norm(value);
                    ++count;
                }
        d_noise[antenna] = std::max({ 1e-30F, change / 2, 1e-5F * energy }) / count;
    }
}

double broadcast_reader::noise() const
{
    return std::accumulate(d_noise.begin(), d_noise.end(), 0.0) / d_antennas;
}

double broadcast_reader::power(int ports) const
{
    // Noise does not repeat from one sounding of a tone to the next.
    cf64 sum = 0;
    double count = 0;
    for (int port = 0; port < ports; ++port) {
        const std::vector<sounding>& all = d_soundings[port];
        for (size_t i = 2; i < all.size(); ++i)
            for (size_t m = 0; m < all[i].comb.values.size(); ++m)
                for (int antenna = 0; antenna < d_antennas; ++antenna)
                    if (d_held[all[i].symbol] && d_held[all[i - 2].symbol]) {
                        sum += value_of(all[i], m, antenna) *
                               std::conj(value_of(all[i - 2], m, antenna));
                        ++count;
                    }
    }
    return std::abs(sum) / count;
}

// Soundings take turns on two combs. Each comb gives its mean, or its line at `symbol`.
void broadcast_reader::estimate(int port,
                                int antenna,
                                std::optional<int> symbol,
                                grid_view link)
{
    const std::vector<sounding>& all = d_soundings[port];
    std::fill(link.re(), link.re(1), 0.0F);
    float noise_gain = 0;
    for (size_t comb = 0; comb < 2; ++comb) {
        float count = 0, sum = 0, squares = 0;
        for (size_t i = comb; i < all.size(); i += 2)
            if (const auto time = static_cast<float>(all[i].symbol);
                d_held[all[i].symbol]) {
                ++count;
                sum += time;
                squares += time * time;
            }
        for (size_t i = comb; i < all.size(); i += 2) {
            if (!d_held[all[i].symbol])
                continue;
            const float mean = sum / count;
            float weight = 1 / count;
            if (symbol && count > 1)
                weight += (static_cast<float>(*symbol) - mean) *
                          (static_cast<float>(all[i].symbol) - mean) /
                          (squares - sum * mean);
            noise_gain += weight * weight / 2;
            for (size_t m = 0; m < all[i].comb.values.size(); ++m) {
                const cf32 value = weight * value_of(all[i], m, antenna);
                link.re()[all[i].comb.elements[m]] += value.real();
                link.im()[all[i].comb.elements[m]] += value.imag();
            }
        }
    }
    d_estimator.estimate(d_sounded_elements, link, noise_gain * d_noise[antenna]);
}

const float*
broadcast_reader::detect(const broadcast_channel& channel, int ports, bool moves)
{
    const std::vector<broadcast_channel::place>& places = channel.places();
    d_links.reset(static_cast<size_t>(d_antennas) * ports, d_received.tones());
    for (int link = 0; link < d_antennas * ports; ++link)
        for (size_t i = 0; i < places.size(); ++i) {
            if (i == 0 || (moves && places[i].symbol != places[i - 1].symbol))
                estimate(link % ports, link / ports,
                         moves ? std::optional(places[i].symbol) : std::nullopt,
                         d_link.from(0));
            d_links.set(link, static_cast<int>(i),
                        diversity_gain(ports) * d_link.at(0, places[i].element));
        }

    group_detector& detector = d_detectors.at(ports);
    detector.set_channel({ { { &constellation::named("qpsk"), d_links.from(0) } },
                           d_antennas,
                           ports,
                           0,
                           d_noise.data() });
    stream_buffers buffers;
    buffers.llrs = d_llrs.data();
    buffers.symbols = d_symbols.from(0);
    detector.detect(d_received.from(0), &buffers);
    return d_llrs.data();
}

} // namespace gr::mimo::dsp::lte
