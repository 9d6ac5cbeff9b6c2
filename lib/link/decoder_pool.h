// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_decoder.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::mimo::dsp {

/*! Decodes frames on several threads, and hands them back in their order.
 *
 *  Frames wait in a ring of fixed size, whose memory is reused. One thread makes all
 * calls, and the handlers run in it. Rather than wait, that thread decodes too. What a
 * decoder throws comes out in the frame's place.
 */
class decoder_pool
{
public:
    using frame_handler = std::function<void(const received_frame&)>;

    //! Starts a thread for each decoder but the first, which is the caller's.
    explicit decoder_pool(std::vector<std::unique_ptr<frame_decoder>> decoders);
    ~decoder_pool();

    //! May swap `frame` for an older one. If the ring is full, first hands some back.
    void submit(received_frame& frame, const frame_handler& handle);
    //! Hands back what is done. Given `patience`, first decodes a frame or waits that
    //! long for one.
    void collect(const frame_handler& handle, std::chrono::microseconds patience = {});
    //! Hands frames back until at most `left` remain.
    void drain(const frame_handler& handle, int left = 0);

    int backlog() const { return static_cast<int>(d_submitted - d_returned); }
    uint64_t overloads() const { return d_overloads; }
    const frame_decoder& decoder() const { return *d_decoders.front(); }

private:
    struct slot {
        received_frame frame;
        bool is_done = false;
        bool is_wanted = false;
        std::exception_ptr failure;
    };

    slot& at(uint64_t number) { return d_ring[number % d_ring.size()]; }
    void work(frame_decoder& decoder);
    void decode_next(frame_decoder& decoder, std::unique_lock<std::mutex>& lock);
    void stop();

    std::vector<std::unique_ptr<frame_decoder>> d_decoders;
    std::vector<slot> d_ring;
    std::vector<std::thread> d_threads;
    uint64_t d_returned = 0;
    uint64_t d_overloads = 0;

    std::mutex d_mutex; // Guards the rest, and each slot's is_done.
    std::condition_variable d_has_work, d_has_result;
    uint64_t d_submitted = 0;
    uint64_t d_taken = 0;
    bool d_is_stopping = false;
};

} // namespace gr::mimo::dsp
