// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ofdm_framer.h>

#include "base/names.h"
#include "base/row_ops.h"
#include "frame/embedded_pilots.h"
#include "frame/header_codec.h"
#include "frame/known_symbols.h"
#include "frame/spread_layout.h"

#include <algorithm>

namespace gr::mimo::dsp {

struct ofdm_framer::impl {
    impl(const frame_format& format, int user)
        : format(format),
          user(user),
          header_delays(lead_delay_rows(format)),
          delays(cyclic_delay_rows(format)),
          pilots(format),
          embedded(format),
          headers(format),
          lead(format.lead().size() * format.antennas(), format.used_count())
    {
        require_range("user", user, 0, format.users() - 1);
        const tone_grid training = training_row(format);
        const tone_grid training_delays = training_delay_rows(format);
        const int tones = format.used_count();
        size_t out = 0;
        for (const lead_symbol& symbol : format.lead())
            for (int antenna = 0; antenna < format.antennas(); ++antenna, ++out) {
                if (symbol.role == lead_symbol::preamble) {
                    const tone_grid halves =
                        preamble_rows(format, user * format.antennas() + antenna);
                    row::scale(halves.from(symbol.index), 1, tones, lead.from(out));
                } else if (symbol.role == lead_symbol::training && symbol.user == user) {
                    row::scale(training.from(0),
                               training_cover(format, antenna, symbol.index), tones,
                               lead.from(out));
                    row::multiply(lead.from(out), training_delays.from(antenna), tones,
                                  lead.from(out));
                }
            }
    }

    frame_format format;
    int user;
    tone_grid header_delays;
    tone_grid delays;
    pilot_pattern pilots;
    embedded_pilots embedded;
    header_codec headers;
    tone_grid lead; // Without the header.
    tone_grid header_symbols;
};

ofdm_framer::ofdm_framer(const frame_format& format, int user)
    : d(std::make_unique<impl>(require_ofdm(format, "the OFDM Framer"), user))
{
}
ofdm_framer::~ofdm_framer() = default;

void ofdm_framer::build(const frame_header& header,
                        const tone_grid& payload,
                        tone_grid& frame)
{
    const frame_format& format = d->format;
    const int antennas = format.antennas();
    const int tones = format.used_count();
    frame.reset(d->lead.rows() + payload.rows(), tones);
    std::copy(d->lead.from(0).re(), d->lead.from(d->lead.rows()).re(),
              frame.from(0).re());

    if (format.spec().header)
        d->headers.encode(header, d->header_symbols);
    size_t out = 0;
    for (const lead_symbol& symbol : format.lead())
        for (int antenna = 0; antenna < antennas; ++antenna, ++out)
            if (symbol.role == lead_symbol::header && symbol.user == d->user)
                row::multiply(d->header_symbols.from(symbol.index),
                              d->header_delays.from(antenna), tones, frame.from(out));

    const int data = format.data_count();
    for (size_t in = 0; in < payload.rows(); ++in, ++out) {
        const int symbol = static_cast<int>(in / antennas);
        const int antenna = static_cast<int>(in % antennas);
        const grid_view tones_out = frame.from(out);
        std::copy_n(payload.from(in).re(), data, tones_out.re());
        std::copy_n(payload.from(in).im(), data, tones_out.im());
        const const_grid_view known =
            d->embedded.values(d->user * antennas + antenna, symbol);
        for (const int k : d->embedded.taken(symbol)) {
            tones_out.re()[k] = known.re()[k];
            tones_out.im()[k] = known.im()[k];
        }
        const const_grid_view pilots =
            d->pilots.values(d->user * antennas + antenna, symbol);
        const float sign = d->pilots.sign(symbol);
        for (int k = data; k < tones; ++k) {
            tones_out.re()[k] = sign * pilots.re()[k - data];
            tones_out.im()[k] = sign * pilots.im()[k - data];
        }
        if (antenna > 0)
            row::multiply(tones_out, d->delays.from(antenna), tones, tones_out);
    }
}

} // namespace gr::mimo::dsp
