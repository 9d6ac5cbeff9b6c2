// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_sync.h>
#include <gnuradio/mimo/dsp/payload_decoder.h>

#include <chrono>

namespace gr::mimo::dsp {

constexpr int max_threads = 64;

struct receiver_options {
    std::string estimator = "smoothed";
    std::string detector = "mmse";
    fixed_payload payload;
    iteration_options iteration;
    std::string tracker = "auto";
    //! An ici_equaliser or, for a spread format, a spread::equaliser. `auto` is the first
    //! of either: for OFDM, none.
    std::string equaliser = "auto";
    //! If not -1, frames come from a downlink_transmitter, and only this user is
    //! reported.
    int downlink_user = -1;
    //! The caller's, which finds the frames, and workers that help it to decode them.
    int threads = 1;
};

/*! Samples in, packets and reports out: frame_sync, ofdm_demodulator, channel_estimator,
 *  ici_equaliser and payload_decoder in a row. A spread format has stages of its own.
 *
 *  The reports and their order do not depend on `threads`, and the handler always runs in
 *  the caller's thread. With workers, a frame's reports may come in a later call.
 */
class receiver
{
public:
    //! Called once for each user who was heard in a frame, whether or not it decoded.
    using user_handler = std::function<void(const received_user&)>;

    //! Throws std::invalid_argument for a combination that cannot work.
    receiver(const frame_format& format,
             int rx_antennas,
             const receiver_options& options = {});
    ~receiver();

    //! Takes `count` samples from each antenna. It helps the workers while their queue is
    //! full.
    void push(const cf32* const* samples, size_t count, const user_handler& handle);
    //! Marks the end of the stream or a gap in it, and waits for every frame.
    void flush(const user_handler& handle);

    //! Frames that are with the workers: at most eight for each of the `threads`.
    int backlog() const;
    //! Reports the frames that are done. First decodes one, or waits at most `patience`
    //! for one.
    void collect(const user_handler& handle, std::chrono::microseconds patience);
    //! Reports every frame that has been found, without ending the stream.
    void drain(const user_handler& handle);
    //! Frames that found the workers' queue full.
    uint64_t overloads() const;

    const sync_counters& counters() const;

    //! Only within a user_handler: the user's frame.
    const received_frame& frame() const;
    //! False if an equaliser replaces the estimator's channel in frame().
    bool keeps_estimate() const;

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
