// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/stream_clock.h"

#include <gnuradio/block.h>
#include <gnuradio/mimo/input_status.h>

#include <functional>
#include <mutex>

namespace gr::mimo {

/*! Feeds the samples of all antennas to a synchroniser, and flushes it at each gap, after
 *  a restart and at the end.
 *
 *  The scheduler does not call a block whose input is empty and finished, and messages
 *  sent from stop() come after their subscribers have finished. So the last sample that
 *  was read stays unconsumed, which earns one more call.
 */
class sample_input
{
public:
    //! `settle` must hand on the frames that have been found, before the clock changes.
    sample_input(
        gr::block& block, int antennas, std::function<void()> settle = [] {})
        : d_block(block), d_settle(std::move(settle)), d_meters(antennas)
    {
    }

    //! What forecast() must ask of each port.
    int required() const;
    //! Whether every port has a sample that has not been read.
    bool has_samples() const;

    //! Pushes and consumes up to `limit` samples. `core` is a frame_sync or a receiver.
    template <class Core, class Handler>
    void feed(const gr_vector_int& available,
              const gr_vector_const_void_star& inputs,
              int limit,
              Core& core,
              const Handler& handle)
    {
        const chunk next = peek(available, inputs, limit);
        uint64_t pushed = next.first;
        const auto push_up_to = [&](uint64_t end) {
            // In pieces, so that the meters find them in the cache.
            constexpr uint64_t piece = 8192;
            do {
                const size_t count = std::min(piece, end - pushed);
                core.push(d_samples.data(), count, handle);
                step_over(count, core.counters().samples);
                pushed += count;
            } while (pushed < end);
        };
        const std::vector<stream_clock::mark> marks = marks_in(next);
        if (was_emptied()) {
            core.flush(handle);
            // Only a new time can tell how many samples the buffers held.
            if (marks.empty() || marks[0].offset != next.first || !marks[0].time)
                d_clock.forget_time();
        }
        for (const stream_clock::mark& mark : marks) {
            push_up_to(mark.offset);
            const auto index = static_cast<int64_t>(core.counters().samples);
            if (const std::optional<uint64_t> missing = d_clock.gap(mark, index)) {
                core.flush(handle);
                ++d_gaps;
                d_lost_samples += *missing;
            } else if (!d_clock.at(index)) {
                d_settle();
            }
            d_clock.follow(mark, index);
        }
        push_up_to(next.first + next.count);
        if (next.is_last)
            core.flush(handle);
        finish(next, core.counters());
    }

    //! For the handler: the device time of a report's `start`.
    std::optional<dsp::device_time> time_of(int64_t index) const
    {
        return d_clock.at(index);
    }

    //! Any thread may call these two.
    input_counters counters() const;
    std::vector<input_level> take_levels();

private:
    struct chunk {
        uint64_t first; // As tags count.
        size_t count;
        bool is_last;
    };
    struct meter {
        uint64_t samples = 0;
        uint64_t clipped = 0;
        double energy = 0;
    };

    int held() const;
    bool was_emptied() const { return d_read_end > 0 && held() == 0; }
    bool ends_after(int count) const;
    chunk peek(const gr_vector_int& available,
               const gr_vector_const_void_star& inputs,
               int limit);
    std::vector<stream_clock::mark> marks_in(const chunk& next);
    void step_over(size_t count, uint64_t end_index);
    void finish(const chunk& read, const dsp::sync_counters& counted);

    gr::block& d_block;
    std::function<void()> d_settle;
    std::vector<const dsp::cf32*> d_samples;
    std::vector<tag_t> d_tags;
    uint64_t d_read_end = 0;
    stream_clock d_clock;
    uint64_t d_gaps = 0;
    uint64_t d_lost_samples = 0;

    mutable std::mutex d_mutex; // Guards the rest.
    input_counters d_counters;
    std::vector<meter> d_meters;
};

} // namespace gr::mimo
