// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_sync.h>

#include "spread_spectrum/lead_reader.h"
#include "sync/frame_detector.h"

namespace gr::mimo::dsp::spread {

/*! What frame_sync is to OFDM, with the same promises. Of a received_frame it fills:
 *
 *  - the users' reports, as far as training and header tell;
 *  - `windows`: a run of samples for each antenna, without DC and of unit power. Symbol
 *    `header_start() - history` is at payload_margin() in it;
 *  - `spread_taps` and `spread_noise`: those of a symbol_channel.
 */
class burst_finder
{
public:
    //! Throws std::invalid_argument for a combination that cannot work.
    burst_finder(const frame_format& format,
                 int rx_antennas,
                 const std::string& equaliser);

    void push(const cf32* const* samples,
              size_t count,
              const frame_sync::frame_handler& handle);
    void flush(const frame_sync::frame_handler& handle);
    const sync_counters& counters() const { return d_counters; }

private:
    void restart(int64_t index);
    int64_t last_needed(int blocks) const;
    void run(const frame_sync::frame_handler& handle);
    void examine(const frame_candidate& found, const frame_sync::frame_handler& handle);
    void close(int64_t limit, const frame_sync::frame_handler& handle);

    frame_format d_format;
    spread_layout d_layout;
    lead_reader d_reader;
    sample_buffer d_buffer;
    std::unique_ptr<frame_detector> d_detector;

    std::optional<frame_candidate> d_candidate;
    frame_candidate d_false{}; // The last that no training followed.
    acquired_burst d_next;
    acquired_burst d_open;
    int d_open_blocks = 0;     // Zero if no burst waits for its payload.
    int64_t d_quiet_until = 0; // Candidates before it lie in the last burst's lead...
    int64_t d_busy_until = 0;  // ...or in its payload.
    int64_t d_stream_end = 0;
    received_frame d_frame;
    sync_counters d_counters;
};

//! Room for the matched filter, and for the clocks' drift over so many blocks.
int payload_margin(const spread_layout& layout, int blocks);

} // namespace gr::mimo::dsp::spread
