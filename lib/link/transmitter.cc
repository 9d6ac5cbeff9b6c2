// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/transmitter.h>

#include "spread_spectrum/modulator.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

// Whether each stream is a layer. Spreading and space-time codes put every stream on all.
bool is_direct(const frame_format& format)
{
    return format.scheme().uses() == 1 && format.scheme().spread() == nullptr;
}

} // namespace

transmitter::transmitter(const frame_format& format,
                         int user,
                         const modulator_options& options)
    : d_format(format), d_user(user), d_codec(format), d_stage(format, format.antennas())
{
    if (format.is_spread()) {
        d_spread = std::make_unique<spread::modulator>(format, user, options);
    } else {
        d_framer.emplace(format, user);
        d_modulator.emplace(format, options);
    }
}

transmitter::~transmitter() = default;

void transmitter::set_backoff_db(double backoff_db)
{
    if (d_spread)
        d_spread->set_backoff_db(backoff_db);
    else
        d_modulator->set_backoff_db(backoff_db);
}

size_t
transmitter::transmit(const frame_header& header, const uint8_t* bytes, burst& samples)
{
    d_codec.encode(header, d_user, bytes, d_symbols);
    if (d_spread)
        return d_spread->modulate(header, d_symbols, samples);
    refuse_data_on_sounding_layers(header);
    const bool is_mapped = !is_direct(d_format);
    if (is_mapped)
        d_format.scheme().encode(d_symbols, d_mapped);
    d_framer->build(header, is_mapped ? d_mapped : d_symbols, d_framed);
    return d_modulator->modulate(d_stage.apply(header.seq, d_framed), antennas(),
                                 samples);
}

void transmitter::refuse_data_on_sounding_layers(const frame_header& header) const
{
    const int streams = d_stage.streams(), layers = d_format.antennas();
    if (streams == layers)
        return;
    const std::vector<uint8_t>& bits = header.loading;
    if (!is_direct(d_format) || bits.empty() ||
        std::any_of(&bits[bits.size() / layers * streams], bits.data() + bits.size(),
                    [](uint8_t count) { return count > 0; }))
        throw std::invalid_argument(
            "the precoding powers " + std::to_string(streams) + " of " +
            std::to_string(layers) +
            " layers, but the others would carry data: turn them off with a loading, or "
            "use a format with fewer antennas");
}

size_t transmitter::burst_length(const frame_header& header)
{
    const int symbols = d_codec.payload_symbols(header);
    return d_spread ? d_spread->burst_length(symbols)
                    : d_modulator->burst_length(symbols);
}

} // namespace gr::mimo::dsp
