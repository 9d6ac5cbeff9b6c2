// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/channel_tracker.h"
#include "spread_spectrum/lead_reader.h"
#include "spread_spectrum/user_demapper.h"

namespace gr::mimo::dsp::spread {

/*! Takes a frame from burst_finder to each user's LLRs.
 *
 *  The burst is equalised in segments. After each, the carriers, the clocks and the taps
 *  are brought up to date, and the filters are designed again if the taps have moved.
 *  The faster things change, the shorter the segments are.
 *
 *  Before it, burst_finder detects the preamble, front_end splits the samples into
 *  branches, training_fit finds the users and their taps, and one design reads all
 *  headers. A user whose header fails is still suppressed.
 *
 *  A segment has 2 to 16 blocks. user_demapper follows each carrier, and weights the
 *  LLRs by the larger of the design's error and the measured one. channel_tracker
 *  corrects taps and clocks.
 */
class burst_decoder
{
public:
    //! Throws std::invalid_argument for a combination that cannot work.
    burst_decoder(const frame_format& format,
                  int rx_antennas,
                  const std::string& equaliser);

    //! Writes the users' `llrs` and `symbols`. No result depends on an earlier frame.
    void process(received_frame& frame);

private:
    double time_of(double symbol) const;
    double delay_at(double time) const;
    void read(const received_frame& frame, int first, int symbols);
    void equalise_segment(received_frame& frame, int first, int end);
    void track_segment(const received_frame& frame, int first, int count);
    int next_length(int last, size_t users) const;

    spread_layout d_layout;
    front_end d_front_end;
    equaliser d_equaliser;
    channel_tracker d_tracker;
    header_codec d_header;
    std::vector<user_demapper> d_demappers; // For the users of the frame, in its order.
    std::vector<std::vector<symbol_run>> d_runs;
    std::vector<channel_tracker::decided> d_decided;
    tone_grid d_rows;
    bool d_fell_back = false;
};

} // namespace gr::mimo::dsp::spread
