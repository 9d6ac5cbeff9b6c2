// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/transmitter.h>

#include <deque>

namespace gr::mimo::dsp {

/*! Sends a packet to each of several users at once.
 *
 *  The frame is that of an uplink, with the users' antennas as layers. Every user's turn
 *  is filled: one without a packet gets training and a header of length 0. So each frame
 *  sounds every layer, and a receiver with `downlink_user` reports them all.
 */
class downlink_transmitter
{
public:
    struct packet {
        frame_header header;            //!< Its `seq` is replaced by the frame's.
        const uint8_t* bytes = nullptr; //!< Null: nothing for this user.
    };

    //! `antennas` 0 means one for each layer. `method` is `rzf` or `zf`, with settings.
    //! Throws std::invalid_argument for a combination that cannot work.
    downlink_transmitter(const frame_format& format,
                         int antennas = 0,
                         const std::string& method = "rzf",
                         const modulator_options& options = {});

    //! Throws as precoder::design() does, and then changes nothing.
    void set_channel(int user, const channel_knowledge& known);
    //! Takes a report's `sounding` and `noise_variance`. Returns false where
    //! precoding_stage::recover() gives nothing. Throws as it and set_channel() do.
    bool learn(int user,
               uint16_t seq,
               const std::vector<cf32>& sounding,
               const std::vector<float>& noise_variance);
    void forget(int user);
    bool knows(int user) const { return !d_known.at(user).noise_variance.empty(); }

    /*! Takes an entry for each user. One whose channel is not known can only be served
     *  alone. Returns how many samples were clipped. Throws std::invalid_argument for
     *  that, and as transmitter::transmit() does.
     */
    size_t transmit(uint16_t seq, const std::vector<packet>& packets, burst& samples);

    void set_backoff_db(double backoff_db) { d_modulator.set_backoff_db(backoff_db); }
    int antennas() const { return d_antennas; }
    const frame_format& format() const { return d_format; }

private:
    void aim(const std::vector<int>& served);

    frame_format d_format;
    int d_antennas;
    precoder d_precoder;
    precoder d_open_loop;
    packet_codec d_codec;
    std::deque<ofdm_framer> d_framers;
    precoding_stage d_stage;
    ofdm_modulator d_modulator;
    std::vector<channel_knowledge> d_known;
    std::optional<std::vector<int>> d_aimed_at;
    tone_grid d_symbols;
    tone_grid d_mapped;
    tone_grid d_framed;
    tone_grid d_layers;
};

} // namespace gr::mimo::dsp
