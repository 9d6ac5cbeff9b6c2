// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/decoder_pool.h"

#include <utility>

namespace gr::mimo::dsp {
namespace {

// Enough that a slow frame at the head seldom leaves the other workers idle.
constexpr size_t slots_per_thread = 8;

} // namespace

decoder_pool::decoder_pool(std::vector<std::unique_ptr<frame_decoder>> decoders)
    : d_decoders(std::move(decoders))
{
    if (d_decoders.size() == 1)
        return;
    d_ring.resize(slots_per_thread * d_decoders.size());
    try {
        for (size_t worker = 1; worker < d_decoders.size(); ++worker)
            d_threads.emplace_back([this, worker] { work(*d_decoders[worker]); });
    } catch (...) {
        stop();
        throw;
    }
}

decoder_pool::~decoder_pool() { stop(); }

void decoder_pool::stop()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_stopping = true;
    }
    d_has_work.notify_all();
    for (std::thread& thread : d_threads)
        thread.join();
}

void decoder_pool::work(frame_decoder& decoder)
{
    std::unique_lock lock(d_mutex);
    for (;;) {
        d_has_work.wait(lock, [this] { return d_is_stopping || d_taken < d_submitted; });
        if (d_is_stopping)
            return;
        decode_next(decoder, lock);
        d_has_result.notify_one();
    }
}

void decoder_pool::decode_next(frame_decoder& decoder, std::unique_lock<std::mutex>& lock)
{
    slot& job = at(d_taken++);
    lock.unlock();
    try {
        job.is_wanted = decoder.process(job.frame);
    } catch (...) {
        job.failure = std::current_exception();
    }
    lock.lock();
    job.is_done = true;
}

void decoder_pool::submit(received_frame& frame, const frame_handler& handle)
{
    if (d_threads.empty()) {
        if (d_decoders.front()->process(frame))
            handle(frame);
        return;
    }
    const auto slots = static_cast<int>(d_ring.size());
    if (backlog() == slots)
        collect(handle);
    if (backlog() == slots) {
        ++d_overloads;
        drain(handle, slots - 1);
    }
    std::swap(at(d_submitted).frame, frame);
    {
        const std::lock_guard lock(d_mutex);
        ++d_submitted;
    }
    d_has_work.notify_one();
}

void decoder_pool::collect(const frame_handler& handle,
                           std::chrono::microseconds patience)
{
    for (; backlog() > 0; patience = {}) {
        slot& oldest = at(d_returned);
        {
            std::unique_lock lock(d_mutex);
            if (patience.count() > 0 && !oldest.is_done && d_taken < d_submitted)
                decode_next(*d_decoders.front(), lock);
            else if (patience.count() > 0)
                d_has_result.wait_for(lock, patience, [&] { return oldest.is_done; });
            if (!std::exchange(oldest.is_done, false))
                return;
        }
        ++d_returned;
        if (oldest.failure)
            std::rethrow_exception(std::exchange(oldest.failure, nullptr));
        if (oldest.is_wanted)
            handle(oldest.frame);
    }
}

void decoder_pool::drain(const frame_handler& handle, int left)
{
    while (backlog() > left)
        collect(handle, std::chrono::seconds(1));
}

} // namespace gr::mimo::dsp
