// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/space_time_code.h>

#include "base/names.h"

#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

void copy_row(const_grid_view in, int tones, float sign, bool conjugate, grid_view out)
{
    const float imaginary_sign = conjugate ? -sign : sign;
    for (int k = 0; k < padded(tones); ++k)
        out.re()[k] = sign * in.re()[k];
    for (int k = 0; k < padded(tones); ++k)
        out.im()[k] = imaginary_sign * in.im()[k];
}

} // namespace

const std::vector<std::string>& scheme_names()
{
    static const std::vector<std::string> names{ "multiplexing", "alamouti" };
    return names;
}

space_time_code::space_time_code(const std::string& scheme, int antennas)
    : d_antennas(antennas), d_streams(antennas)
{
    index_of(scheme_names(), scheme, "scheme");
    require_range("antennas", antennas, 1, max_streams);
    if (scheme == "alamouti") {
        if (antennas != 2)
            throw std::invalid_argument("antennas is " + std::to_string(antennas) +
                                        " but scheme is alamouti: use 2");
        d_streams = 1;
        d_conjugated = { false, true };
        d_entries = { { 0, 1 }, { 1, 1 }, { 1, -1 }, { 0, 1 } };
    } else {
        d_conjugated = { false };
        for (int antenna = 0; antenna < antennas; ++antenna)
            d_entries.push_back({ antenna, 1 });
    }
}

void space_time_code::encode(const tone_grid& symbols, tone_grid& sent) const
{
    if (symbols.rows() % this->symbols() != 0)
        throw std::invalid_argument("the symbols do not fill whole groups of " +
                                    std::to_string(this->symbols()));
    const size_t groups = symbols.rows() / this->symbols();
    sent.reshape(groups * d_entries.size(), symbols.tones());
    for (size_t group = 0; group < groups; ++group)
        for (size_t i = 0; i < d_entries.size(); ++i)
            copy_row(symbols.from(group * this->symbols() + d_entries[i].symbol),
                     symbols.tones(), d_entries[i].sign, d_conjugated[i / d_antennas],
                     sent.from(group * d_entries.size() + i));
}

void space_time_code::effective_channel(
    const_grid_view links, int tones, int slot_rows, grid_view out, int link_rows) const
{
    for (int slot = 0; slot < slots(); ++slot)
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const entry& sent = d_entries[slot * d_antennas + antenna];
            copy_row(links.from(slot * link_rows + antenna), tones, sent.sign,
                     d_conjugated[slot], out.from(slot * slot_rows + sent.symbol));
        }
}

void space_time_code::stack(grid_view received, int rx_antennas) const
{
    for (int row = 0; row < slots() * rx_antennas; ++row)
        if (d_conjugated[row / rx_antennas])
            for (int k = 0; k < received.stride; ++k)
                received.im(row)[k] = -received.im(row)[k];
}

} // namespace gr::mimo::dsp
