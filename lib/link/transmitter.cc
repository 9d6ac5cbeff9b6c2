// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/transmitter.h>

namespace gr::mimo::dsp {

transmitter::transmitter(const frame_format& format,
                         int user,
                         const modulator_options& options)
    : d_format(format),
      d_user(user),
      d_codec(format),
      d_framer(format, user),
      d_modulator(format, options)
{
}

size_t
transmitter::transmit(const frame_header& header, const uint8_t* bytes, burst& samples)
{
    d_codec.encode(header, d_user, bytes, d_symbols);
    d_format.scheme().encode(d_symbols, d_mapped);
    d_framer.build(header, d_mapped, d_framed);
    return d_modulator.modulate(d_framed, samples);
}

size_t transmitter::burst_length(const frame_header& header)
{
    return d_modulator.burst_length(d_codec.payload_symbols(header));
}

} // namespace gr::mimo::dsp
