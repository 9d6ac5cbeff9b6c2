// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ofdm_framer.h>

#include "base/names.h"
#include "base/row_ops.h"
#include "frame/burst_ops.h"
#include "frame/embedded_pilots.h"
#include "frame/header_codec.h"
#include "frame/known_symbols.h"
#include "frame/spread_layout.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {

struct ofdm_framer::impl {
    impl(const frame_format& format, int user)
        : format(format),
          user(user),
          header_delays(lead_delay_rows(format)),
          delays(cyclic_delay_rows(format)),
          pilots(format),
          pilot_rows(format.antennas() * pilots.period(), format.used_count()),
          embedded(format),
          headers(format),
          lead(format.lead().size() * format.antennas(), format.used_count())
    {
        require_range("user", user, 0, format.users() - 1);
        for (int row = 0; row < static_cast<int>(pilot_rows.rows()); ++row) {
            const const_grid_view values =
                pilots.values(user * format.antennas() + row % format.antennas(),
                              row / format.antennas());
            for (int p = 0; p < format.pilot_count(); ++p)
                pilot_rows.set(row, format.data_count() + p, values.at(0, p));
        }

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

    void embed_pilots(int symbol, int antenna, grid_view out) const
    {
        const const_grid_view known =
            embedded.values(user * format.antennas() + antenna, symbol);
        for (const int k : embedded.taken(symbol)) {
            out.re()[k] = known.re()[k];
            out.im()[k] = known.im()[k];
        }
    }

    frame_format format;
    int user;
    tone_grid header_delays;
    tone_grid delays;
    pilot_pattern pilots;
    tone_grid pilot_rows; // By phase of the pattern, then antenna. Data tones are zero.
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
    if (payload.rows() % antennas != 0 ||
        (payload.rows() > 0 && payload.tones() != format.data_count()))
        throw std::invalid_argument(
            "the payload has " + std::to_string(payload.rows()) + " rows of " +
            std::to_string(payload.tones()) + " tones: use a multiple of " +
            std::to_string(antennas) + " rows of " + std::to_string(format.data_count()));
    frame.reshape(d->lead.rows() + payload.rows(), tones);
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

    join_tones(payload, d->pilot_rows, d->pilots.signs(), antennas, frame.from(out));
    if (antennas == 1 && !d->embedded.any())
        return;
    for (int symbol = 0; out < frame.rows(); ++symbol)
        for (int antenna = 0; antenna < antennas; ++antenna, ++out) {
            const grid_view own = frame.from(out);
            if (d->embedded.any())
                d->embed_pilots(symbol, antenna, own);
            if (antenna > 0)
                row::multiply(own, d->delays.from(antenna), tones, own);
        }
}

} // namespace gr::mimo::dsp
