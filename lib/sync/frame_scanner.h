// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_sync.h>

#include "sync/frame_detector.h"

#include <limits>

namespace gr::mimo::dsp {

/*! Takes a stream in, and gives a waveform its candidates and payloads in turn.
 *
 *  The scan never pauses, so a frame that was cut short cannot hide those that follow. At
 *  any time there may be a candidate that waits for its lead, and an open frame that
 * waits for its payload. Whichever needs the earlier sample goes first, and that order,
 * unlike the order of arrival, does not depend on how the stream is cut.
 */
class frame_scanner
{
public:
    using frame_handler = frame_sync::frame_handler;

    virtual ~frame_scanner() = default;

    //! As frame_sync's.
    void push(const cf32* const* samples, size_t count, const frame_handler& handle);
    void flush(const frame_handler& handle);
    const sync_counters& counters() const { return d_counters; }

protected:
    static constexpr int64_t never = std::numeric_limits<int64_t>::max();

    //! In samples.
    struct reach {
        int before;     //!< What examine() may read before a candidate's start...
        int after;      //!< ...and from there on.
        size_t padding; //!< Zeros after the stream, which let the last candidate be seen.
    };
    //! The samples that the open frame's next step reads, or `never`.
    struct extent {
        int64_t first = never;
        int64_t end = never;
    };

    explicit frame_scanner(int rx_antennas);
    //! For the constructor of a derived class.
    void start(std::unique_ptr<frame_detector> detector, const reach& samples);

    virtual void examine(const frame_candidate& found, const frame_handler& handle) = 0;
    virtual extent open_needs() const = 0;
    //! Takes the open frame a step on. At the stream's end, that must close it.
    virtual void advance(const frame_handler& handle) = 0;
    //! A new stream begins. It is not called for the first.
    virtual void forget() = 0;

    sample_buffer d_buffer;
    std::unique_ptr<frame_detector> d_detector;
    int64_t d_stream_end = never;
    sync_counters d_counters;

private:
    void restart(int64_t index);
    void run(const frame_handler& handle);

    reach d_reach{};
    std::optional<frame_candidate> d_candidate;
};

} // namespace gr::mimo::dsp
