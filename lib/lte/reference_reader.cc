// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte/reference_reader.h"

#include "base/row_ops.h"
#include "sync/sample_ops.h"

#include <cmath>
#include <numeric>

namespace gr::mimo::dsp::lte {
namespace {

// Of the sample rate. The filter's length grows without bound towards a half.
constexpr double widest_edge = 0.48;

double edge_hz(int blocks, double cfo_hz)
{
    return (6 * blocks + 1) * subcarrier_spacing_hz + std::abs(cfo_hz);
}

interpolator filter_for(double edge_hz, double samp_rate, double fft_rate)
{
    const double rate = std::min(samp_rate, fft_rate);
    const double edge = std::min(edge_hz, widest_edge * rate);
    return { edge / samp_rate, (rate - edge) / samp_rate };
}

} // namespace

int reference_reader::blocks_held(const cell& cell, double samp_rate, double cfo_hz)
{
    int blocks = cell.resource_blocks;
    while (blocks > narrow_resource_blocks &&
           edge_hz(blocks, cfo_hz) > widest_edge * samp_rate)
        --blocks;
    return blocks;
}

reference_reader::reference_reader(const cell& cell,
                                   const sounder_options& options,
                                   double cfo_hz)
    : d_samp_rate(options.samp_rate),
      d_antennas(options.rx_antennas),
      d_blocks(cell.resource_blocks),
      d_layout(sounding_tone_plan(d_blocks, cell.extended_prefix).fft_size(),
               cell.extended_prefix),
      d_lead(d_layout.prefix(1) / 4),
      d_filter(filter_for(edge_hz(d_blocks, cfo_hz), d_samp_rate, d_layout.samp_rate())),
      d_transform(d_layout.fft_size(), fft::forward),
      d_looks(cell.ports),
      d_times(d_layout.fft_size()),
      d_turns(1, d_layout.fft_size()),
      d_window(d_layout.fft_size()),
      d_bins(d_layout.fft_size())
{
    std::iota(d_times.begin(), d_times.end(), 0.0F);
    const int symbols = d_layout.frame_symbols();
    for (int port = 0; port < cell.ports; ++port) {
        const int first = port < 2 ? -3 : -d_layout.subframe_symbols();
        const int last = port < 2 ? symbols - 1 : symbols + 1;
        for (int symbol = first; symbol <= last; ++symbol)
            if (const reference_comb comb =
                    cell_reference(cell, port, (symbol + symbols) % symbols);
                !comb.values.empty())
                d_looks[port].push_back(make_look(comb, symbol));
        d_values.emplace_back(d_looks[port].size() * d_antennas, 2 * d_blocks);
    }
}

reference_reader::look reference_reader::make_look(const reference_comb& comb,
                                                   int symbol) const
{
    const double size = d_layout.fft_size(), gain = std::sqrt(narrow_fft_size) / size;
    look made{ symbol, comb.elements[0], {} };
    for (size_t m = 0; m < comb.values.size(); ++m) {
        const int tone = tone_of(comb.elements[m], d_blocks);
        made.weights.push_back(std::conj(comb.values[m]) *
                               cf32(std::polar(gain, 2 * pi * tone * d_lead / size)));
    }
    return made;
}

double reference_reader::window_s(int symbol) const
{
    const int window =
        d_layout.window(symbol + d_layout.frame_symbols()) - d_layout.frame_length();
    return (window - d_lead) / d_layout.samp_rate();
}

double reference_reader::middle_s(int symbol) const
{
    return window_s(symbol) + (d_layout.fft_size() - 1) / 2.0 / d_layout.samp_rate();
}

void reference_reader::take(int port, size_t index, int antenna, const cf32& turn)
{
    const look& own = d_looks[port][index];
    const grid_view out = d_values[port].from(index * d_antennas + antenna);
    for (int m = 0; m < pilots(); ++m) {
        const int tone = tone_of(own.first_element + comb_spacing * m, d_blocks);
        const cf32 value =
            d_bins[tone < 0 ? tone + d_layout.fft_size() : tone] * own.weights[m] * turn;
        out.re()[m] = value.real();
        out.im()[m] = value.imag();
    }
}

void reference_reader::read(const sample_ring& ring, const frame_place& place)
{
    const int size = d_layout.fft_size(), reach = d_filter.reach();
    const double sample_s = place.elapsed(1 / d_layout.samp_rate());
    const double step = sample_s * d_samp_rate;
    row::phasors(d_times.data(), static_cast<float>(-2 * pi * place.cfo_hz * sample_s),
                 size, d_turns.from(0));

    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        const cf32 dc = ring.mean(antenna, std::llround(place.start_s * d_samp_rate),
                                  std::llround(place.time_at(frame_s) * d_samp_rate));
        // Ports 0 and 1 share their symbols, and so do 2 and 3.
        for (int pair = 0; pair < ports(); pair += 2)
            for (size_t index = 0; index < d_looks[pair].size(); ++index) {
                const double window = window_s(d_looks[pair][index].symbol);
                const double position = place.time_at(window) * d_samp_rate;
                const int64_t first = std::llround(std::floor(position)) + 1 - reach;
                const bool held =
                    first >= ring.begin() &&
                    std::llround(position + size * step) + reach < ring.end();
                if (held) {
                    d_filter.read(ring.at(antenna, first),
                                  position - static_cast<double>(first), step, size,
                                  d_window.data());
                    derotate(d_window.data(), dc, d_turns.from(0), 1, size,
                             d_window.data());
                    d_transform(d_window.data(), d_bins.data());
                }
                const cf32 turn(std::polar(1.0, -place.phase_at(window)));
                for (int port = pair; port < std::min(pair + 2, ports()); ++port) {
                    d_looks[port][index].is_usable = held;
                    if (held)
                        take(port, index, antenna, turn);
                }
            }
    }
}

} // namespace gr::mimo::dsp::lte
