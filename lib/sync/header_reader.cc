// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/header_reader.h"

#include "base/row_ops.h"

namespace gr::mimo::dsp {

header_reader::header_reader(const frame_format& format)
    : d_format(format),
      d_positions(format.users()),
      d_training(format),
      d_smoother(format),
      d_codec(format),
      d_combined(format.header_symbols(), format.used_count()),
      d_conjugate(1, format.used_count())
{
    for (const lead_symbol& symbol : format.lead())
        if (symbol.role == lead_symbol::header || (symbol.role == lead_symbol::training &&
                                                   symbol.index == format.antennas() - 1))
            for (int at = symbol.prefix; at < symbol.length; at += format.fft_size())
                d_positions[symbol.user].push_back(symbol.offset + at);
}

header_codec::verdict header_reader::read(const tone_grid& tones,
                                          int rx_antennas,
                                          const frame_lock& lock,
                                          frame_header& header)
{
    const int count = d_format.used_count();
    const int repeats = d_format.spec().training_repeats;
    d_weights.reset(rx_antennas, count);
    for (int antenna = 0; antenna < rx_antennas; ++antenna) {
        const grid_view weight = d_weights.from(antenna);
        for (int repeat = 0; repeat < repeats; ++repeat)
            row::add_scaled(tones.from(repeat * rx_antennas + antenna), 1.0F / repeats,
                            count, weight);
        row::multiply(weight, d_training.inverse_training(), count, weight);
        const float noise = lock.noise[antenna] * count / d_format.fft_size();
        d_smoother.smooth(weight,
                          noise * d_training.link_noise_gain() * d_format.antennas());
        row::scale(weight, 1 / noise, count, weight);
    }

    // Squaring removes BPSK, and leaves twice what the phase has moved since the last
    // symbol.
    cf32 correction = 1;
    for (int symbol = 0; symbol < d_format.header_symbols(); ++symbol) {
        const grid_view soft = d_combined.from(symbol);
        row::combine(tones.from((repeats + symbol) * rx_antennas), d_weights.from(0),
                     rx_antennas, count, soft);
        for (int k = 0; k < count; ++k) {
            d_conjugate.from(0).re()[k] = soft.re()[k];
            d_conjugate.from(0).im()[k] = -soft.im()[k];
        }
        const float moved = std::arg(row::inner(soft, d_conjugate.from(0), count) *
                                     correction * correction);
        if (std::isfinite(moved))
            correction *= std::polar(1.0F, -0.5F * moved);
        row::scale(soft, correction, count, soft);
    }
    return d_codec.decode(d_combined, header);
}

} // namespace gr::mimo::dsp
