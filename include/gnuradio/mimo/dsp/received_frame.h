// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/constellation.h>
#include <gnuradio/mimo/dsp/frame_report.h>
#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

/*! How one user's signal has turned since its training.
 *
 *  On tone k of payload symbol t, its channel is the estimate times
 *  phasor[t] exp(-j 2 pi k (delay + t delay_step) / fft_size).
 */
struct user_rotation {
    std::vector<cf32> phasor;
    double delay = 0; //!< In samples.
    double delay_step = 0;
};

//! One user's part of a received_frame.
struct received_user {
    frame_report report;

    //! From channel_estimator. It is empty where this user is alone in the frame, because
    //! the rotation has then been taken out of the tones.
    user_rotation rotation;

    //! From payload_detector: [symbol][stream][bit][padded(data tones)].
    simd_vector<float> llrs;
    //! From payload_detector: equalised data tones, in rows `symbol * streams + stream`.
    tone_grid symbols;

    //! For payload_detector::detect_again(): empty, or LLRs laid out like `llrs`.
    simd_vector<float> prior;
    //! For channel_estimator: no rows, or what was sent by the decoder's last word, laid
    //! out like `symbols`. payload_decoder empties it when it is done.
    tone_grid reference;
    //! From payload_detector: this user's signal has been taken out of the tones.
    bool is_cancelled = false;

    //! A user whose header failed is only suppressed, and counts as QPSK for that.
    const constellation& points() const
    {
        return report.payload_symbols > 0 ? widest_points(*report.header)
                                          : constellation::named("qpsk");
    }
};

/*! A frame on its way through the receiver. Each stage reads what the one before it
 * wrote. Reusing one object for every frame reuses its memory.
 */
struct received_frame {
    // From frame_sync.
    int rx_antennas = 0;
    int payload_symbols = 0;          //!< Of the longest user. May be zero.
    std::vector<received_user> users; //!< Those who were heard: at least one, in order.
    //! [window][antenna][padded(fft_size)], free of DC and of the common frequency
    //! offset: the format's training windows, then one for each payload symbol.
    simd_vector<cf32> windows;
    //! How many samples before its nominal place each window was cut.
    std::vector<int> window_advance;
    int64_t window_origin = 0; //!< The sample from which all users' windows are placed.

    //! For a spread format, one row each: the channel and noise that the training shows.
    tone_grid spread_taps, spread_noise;

    //! From ofdm_demodulator: rows `window * rx_antennas + antenna`, in grid order.
    //! Later stages may change them.
    tone_grid tones;

    //! For channel_estimator: empty, or by antenna the power of those who send during the
    //! payload but are not among `users`. It counts as noise.
    std::vector<float> leakage;

    //! From channel_estimator: H of y = H s + n, with the cyclic delays, in grid order.
    //! Rows are `antenna * total_antennas + transmit antenna`; a silent user's are zero.
    tone_grid channel;
    //! From channel_estimator: no rows, or one such H after the other for each payload
    //! symbol. It then replaces `channel` and the users' rotations.
    tone_grid varying_channel;
    std::vector<float> noise_variance; //!< From channel_estimator, by antenna.

    //! The payload symbols in which a user may be sending: all, if its header failed.
    int symbols_of(const frame_report& user) const
    {
        return user.payload_symbols > 0 ? user.payload_symbols : payload_symbols;
    }
};

} // namespace gr::mimo::dsp
