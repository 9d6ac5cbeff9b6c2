// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_sync.h>
#include <gnuradio/mimo/dsp/ofdm_demodulator.h>
#include <gnuradio/mimo/dsp/packet_codec.h>

#include "sync/frame_detector.h"
#include "sync/frame_timing.h"
#include "sync/front_end.h"
#include "sync/header_reader.h"
#include "sync/repetition_timing.h"

namespace gr::mimo::dsp {

//! A frame whose lead has been read.
struct acquired_frame {
    frame_lock lock;
    std::vector<frame_report> reports; //!< One for each user who is heard.
    int payload_symbols = 0;           //!< Of the longest user.
};

//! Takes a place where a frame may start, and finds its timing, offset, users and
//! headers.
class frame_acquisition
{
public:
    frame_acquisition(const frame_format& format,
                      const sample_buffer& buffer,
                      const fixed_payload& payload);

    //! The farthest that a frame starts from its candidate.
    int reach() const { return d_reach; }

    //! Samples from a candidate's start on that acquire() may read.
    int span() const { return d_format.lead_length() + d_reach; }

    //! Returns false if no training is there.
    bool acquire(const frame_candidate& found, acquired_frame& frame);

private:
    void
    demodulate(const frame_lock& lock, const std::vector<int>& positions, int advance);
    bool time_frame(int64_t start, frame_lock& lock);
    bool read_near(int64_t start, const frame_candidate& found, acquired_frame& frame);
    bool is_certain(const frame_candidate& found, const acquired_frame& frame) const;
    bool read_lead(acquired_frame& frame, bool retries);
    void read_header(const frame_lock& lock, bool retries, frame_report& report);

    frame_format d_format;
    const sample_buffer& d_buffer;
    packet_codec d_codec;
    std::optional<frame_header> d_fixed_header;
    front_end_estimator d_front_end;
    window_cutter d_cutter;
    ofdm_demodulator d_demodulator;
    frame_timing d_timing;
    repetition_timing d_repetitions;
    int d_reach;
    header_reader d_headers;
    acquired_frame d_other;
    std::vector<int> d_training_positions;
    std::vector<int> d_starts;
    simd_vector<cf32> d_windows;
    tone_grid d_tones;
};

} // namespace gr::mimo::dsp
