// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/ofdm_framer.h>
#include <gnuradio/mimo/dsp/ofdm_modulator.h>
#include <gnuradio/mimo/dsp/packet_codec.h>
#include <gnuradio/mimo/dsp/precoding_stage.h>

namespace gr::mimo::dsp {

namespace spread {
class modulator;
}

//! One user's packets in, bursts out: packet_codec, space_time_code, ofdm_framer,
//! precoding_stage and ofdm_modulator in a row. A spread format has a modulator of its
//! own.
class transmitter
{
public:
    transmitter(const frame_format& format,
                int user = 0,
                const modulator_options& options = {});
    ~transmitter();

    //! Sends `header.length` bytes. Returns how many samples were clipped.
    //! Throws as packet_codec::payload_symbols() does.
    size_t transmit(const frame_header& header, const uint8_t* bytes, burst& samples);

    //! Samples that transmit() would write for each antenna. Throws as it does.
    size_t burst_length(const frame_header& header);

    /*! From now on the format's antennas are layers, which `next` maps to its antennas,
     *  preamble, training and header included. Throws as precoding_stage::set() does.
     *  transmit() then refuses data on layers beyond `next.streams`.
     */
    void set_precoding(const precoding& next) { d_stage.set(next); }
    //! Back to open loop.
    void clear_precoding() { d_stage.clear(); }
    //! Those that transmit() now writes.
    int antennas() const { return d_stage.antennas(); }

    //! The channel from the antennas, given a report's `channel` and `noise_variance` for
    //! a recent frame. See precoding_stage::recover().
    std::optional<channel_knowledge>
    true_channel(uint16_t seq,
                 const std::vector<cf32>& reported,
                 const std::vector<float>& noise_variance) const
    {
        return d_stage.recover(seq, reported, noise_variance);
    }

    void set_backoff_db(double backoff_db);
    const frame_format& format() const { return d_format; }

private:
    void refuse_data_on_sounding_layers(const frame_header& header) const;

    frame_format d_format;
    int d_user;
    packet_codec d_codec;
    precoding_stage d_stage;
    std::optional<ofdm_framer> d_framer;
    std::optional<ofdm_modulator> d_modulator;
    std::unique_ptr<spread::modulator> d_spread; // In place of those two.
    tone_grid d_symbols;
    tone_grid d_mapped;
    tone_grid d_framed;
};

} // namespace gr::mimo::dsp
