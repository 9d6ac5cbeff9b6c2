// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/transmitter.h>

namespace gr::mimo::dsp {

//! `none` and `target`.
const std::vector<std::string>& rate_control_names();

//! What follows the feedback. Each is a name with its settings: see docs/closed-loop.md.
struct adaptation_options {
    std::string rate_control = "none";
    std::string precoder = "none";
    std::string loader = "none";
    //! Feedback on a frame that was made longer ago than this is not used.
    double max_age_s = 1;

    bool adapts() const
    {
        return rate_control != "none" || precoder != "none" || loader != "none";
    }
};

struct loop_counters {
    uint64_t feedback = 0; //!< Messages that were used.
    uint64_t stale = 0;    //!< Those that came too late, or out of order.
    uint64_t malformed = 0;
    uint64_t open_frames = 0;
    uint64_t closed_frames = 0;
    uint64_t samples = 0; //!< In all those frames, on each antenna.
};

/*! A transmitter that adapts its frames to a link_feedback's messages.
 *
 *  Without fresh feedback the loop is open: a frame goes as its header says, and without
 *  precoding. Times are on any clock of the caller's.
 */
class adaptive_transmitter
{
public:
    //! Throws std::invalid_argument for a combination that cannot work.
    adaptive_transmitter(const frame_format& format,
                         int user = 0,
                         const adaptation_options& adaptation = {},
                         const modulator_options& options = {});
    ~adaptive_transmitter();

    /*! Returns whether the message was used: it is not if it is stale or another user's.
     *  Throws std::invalid_argument for a malformed one, which then counts as lost.
     */
    bool take_feedback(const uint8_t* bytes, size_t count, double now_s);

    /*! As transmitter::transmit(), but first writes the loop's choices into `header`.
     *  If `is_fixed`, the frame goes in open loop.
     */
    size_t transmit(frame_header& header,
                    const uint8_t* bytes,
                    double now_s,
                    burst& samples,
                    bool is_fixed = false);

    //! Opens the loop, and forgets what was learnt. Throws as the constructor does, and
    //! then changes nothing.
    void set_adaptation(const adaptation_options& adaptation);
    void set_backoff_db(double backoff_db) { d_core.set_backoff_db(backoff_db); }
    const loop_counters& counters() const { return d_counters; }
    const frame_format& format() const { return d_core.format(); }

private:
    class loop;

    transmitter d_core;
    int d_user;
    std::unique_ptr<loop> d_loop; // Null if nothing adapts.
    loop_counters d_counters;
};

} // namespace gr::mimo::dsp
