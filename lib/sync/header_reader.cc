// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/header_reader.h"

#include "base/row_ops.h"
#include "frame/known_symbols.h"

namespace gr::mimo::dsp {

header_reader::header_reader(const frame_format& format)
    : d_format(format),
      d_positions(format.users()),
      d_training(format),
      d_smoother(format),
      d_delays(cyclic_delay_rows(format)),
      d_links(format.antennas(), format.used_count()),
      d_codec(format),
      d_combined(format.header_symbols(), format.used_count()),
      d_conjugate(1, format.used_count())
{
    for (const lead_symbol& symbol : format.lead())
        if (symbol.role == lead_symbol::header ||
            (symbol.role == lead_symbol::training &&
             symbol.index == format.training_symbols() - 1))
            for (int at = symbol.prefix; at < symbol.length; at += format.fft_size())
                d_positions[symbol.user].push_back(symbol.offset + at);
    if (format.training_sharers() > 1)
        d_separator.emplace(format, format.grid_index(), format.training_sharers());
}

// Turns a symbol of shared training into the channel that the header meets.
void header_reader::rebuild_channel(grid_view received, float error_variance)
{
    const int count = d_format.used_count();
    for (int tx = 0; tx < d_format.antennas(); ++tx) {
        row::multiply(received, d_training.inverse_training(tx), count, d_links.from(tx));
        d_separator->separate(d_links.from(tx), error_variance);
    }
    row::scale(d_links.from(0), 1, count, received);
    for (int tx = 1; tx < d_format.antennas(); ++tx)
        row::add_product(d_links.from(tx), d_delays.from(tx), count, received);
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
        const float noise = lock.noise[antenna] * count / d_format.fft_size();
        const float error =
            noise * d_training.link_noise_gain() * d_format.training_symbols();
        if (d_separator) {
            rebuild_channel(weight, error);
        } else {
            row::multiply(weight, d_training.inverse_training(), count, weight);
            d_smoother.smooth(weight, error);
        }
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
