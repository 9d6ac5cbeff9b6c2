// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/ofdm_framer.h>
#include <gnuradio/mimo/dsp/ofdm_modulator.h>
#include <gnuradio/mimo/dsp/packet_codec.h>

namespace gr::mimo::dsp {

//! One user's packets in, bursts out: packet_codec, space_time_code, ofdm_framer and
//! ofdm_modulator in a row.
class transmitter
{
public:
    transmitter(const frame_format& format,
                int user = 0,
                const modulator_options& options = {});

    //! Sends `header.length` bytes. Returns how many samples were clipped.
    //! Throws as packet_codec::payload_symbols() does.
    size_t transmit(const frame_header& header, const uint8_t* bytes, burst& samples);

    //! Samples that transmit() would write for each antenna. Throws as it does.
    size_t burst_length(const frame_header& header);

    void set_backoff_db(double backoff_db) { d_modulator.set_backoff_db(backoff_db); }
    const frame_format& format() const { return d_format; }

private:
    frame_format d_format;
    int d_user;
    packet_codec d_codec;
    ofdm_framer d_framer;
    ofdm_modulator d_modulator;
    tone_grid d_symbols;
    tone_grid d_mapped;
    tone_grid d_framed;
};

} // namespace gr::mimo::dsp
