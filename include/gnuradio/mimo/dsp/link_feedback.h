// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/frame_report.h>

namespace gr::mimo::dsp {

//! The version that this release sends.
constexpr int feedback_version = 1;

//! `compact`, the default, and `full`.
const std::vector<std::string>& feedback_detail_names();

//! What a receiver tells one user's transmitter. docs/closed-loop.md gives the bytes.
struct feedback_message {
    static constexpr int most_outcomes = 32;

    int user = 0;
    uint16_t seq = 0; //!< Of the frame whose channel this is.
    //! Bit i is set if frame `seq` - i arrived whole. Only `outcomes` bits count.
    uint32_t arrived = 0;
    int outcomes = 0;
    //! Otherwise `channel` is the triangular R with R^H R = H^H H, which gives every
    //! linear detector and precoder what H would.
    bool is_full = false;
    //! H in rows `observation * antennas + antenna`, of used tones by rising frequency.
    //! Noise and other users together are white and have the variance 1.
    tone_grid channel;
};

//! Sends every `step`th tone and the last.
std::vector<uint8_t>
pack_feedback(const frame_format& format, const feedback_message& message, int step);

//! Throws std::invalid_argument, with the cause, unless these bytes are a whole message
//! for this format.
feedback_message
unpack_feedback(const frame_format& format, const uint8_t* bytes, size_t count);

//! Turns a receiver's reports into feedback for each user's adaptive_transmitter.
class link_feedback
{
public:
    /*! Writes a message for every `every`th header of a user. `detail` has the setting
     *  `step`. Throws std::invalid_argument for a format without a header.
     */
    explicit link_feedback(const frame_format& format,
                           int every = 1,
                           const std::string& detail = "compact");

    /*! Reads `user`, `start`, the header's `seq`, `failed_stage`, `channel` and
     *  `noise_variance`. Gives no bytes if no message is due. Throws
     *  std::invalid_argument, and changes nothing, if the report does not fit the format.
     */
    std::vector<uint8_t> add(const frame_report& report);

private:
    struct user_state {
        feedback_message message;
        int reports = 0; // Since the last message.
        int64_t start = 0;
        std::vector<cf32> channel;
    };

    void whiten(const frame_report& report, int64_t earlier_start, tone_grid& out) const;

    frame_format d_format;
    int d_every;
    bool d_is_full;
    int d_step;
    std::vector<user_state> d_users;
};

} // namespace gr::mimo::dsp
