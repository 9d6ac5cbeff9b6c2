// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/lead_reader.h"
#include "sync/frame_scanner.h"

namespace gr::mimo::dsp::spread {

/*! What frame_sync is to OFDM, with the same promises. Of a received_frame it fills:
 *
 *  - the users' reports, as far as training and header tell;
 *  - `windows`: a run of samples for each antenna, without DC and of unit power. Symbol
 *    `header_start() - history` is at payload_margin() in it;
 *  - `spread_taps` and `spread_noise`: those of a symbol_channel.
 */
class burst_finder : public frame_scanner
{
public:
    //! Throws std::invalid_argument for a combination that cannot work.
    burst_finder(const frame_format& format,
                 int rx_antennas,
                 const std::string& equaliser);

private:
    void examine(const frame_candidate& found, const frame_handler& handle) override;
    extent open_needs() const override;
    void advance(const frame_handler& handle) override { close(d_stream_end, handle); }
    void forget() override;
    int64_t last_needed(int blocks) const;
    void close(int64_t limit, const frame_handler& handle);

    frame_format d_format;
    spread_layout d_layout;
    lead_reader d_reader;

    frame_candidate d_false{ -never, 0 }; // The last that no training followed.
    acquired_burst d_next;
    acquired_burst d_open;
    int d_open_blocks = 0; // Zero if no burst waits for its payload.
    int64_t d_quiet_until =
        -never;                    // Candidates before it lie in the last burst's lead...
    int64_t d_busy_until = -never; // ...or in its payload.
    received_frame d_frame;
};

//! Room for the matched filter, and for the clocks' drift over so many blocks.
int payload_margin(const spread_layout& layout, int blocks);

} // namespace gr::mimo::dsp::spread
