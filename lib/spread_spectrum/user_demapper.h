// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/received_frame.h>
#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "frame/header_codec.h"
#include "frame/spread_layout.h"

namespace gr::mimo::dsp::spread {

/*! Takes one user's equalised blocks to LLRs, and follows its carrier.
 *
 *  A Kalman filter holds phase and frequency. It measures on the known symbols, and on
 *  the decisions too where those are mostly right. Blocks count from the header's first.
 */
class user_demapper
{
public:
    explicit user_demapper(const frame_format& format);

    //! A user without a payload to decode may be sending in all `frame_blocks`. The user
    //! must outlive finish().
    void start(received_user& user, int frame_blocks, header_codec& header);

    int user() const { return d_user->report.user; }
    int blocks() const { return d_blocks; }
    bool is_decided() const { return d_points != nullptr; }
    //! The variance by which the phase strays in a block.
    double wander() const { return d_wander; }

    //! Says what the equaliser feeds back: `history` symbols, then the blocks to `end`.
    void plan(int end, std::vector<symbol_run>& runs);

    //! Takes the equaliser's results for that plan, as far as the block `end`. Returns
    //! whether most decisions were reliable.
    bool take(const symbol_estimates& estimates, int end);
    //! Those decisions as they entered the channel, with `history` before their start.
    const_grid_view decisions() const;

    //! Completes the report, but for the packet.
    void finish();

private:
    double loop_gain() const;
    void write_known(int block);
    bool take_block(const cf32* symbols, const float* variances, cf32* decisions);
    void correct(double error, double variance);
    void advance();

    frame_format d_format;
    spread_layout d_layout;
    received_user* d_user = nullptr;
    const constellation* d_points = nullptr;
    int d_blocks = 0;
    int d_next = 0; // Block.

    double d_phase = 0; // In the middle of the next block.
    double d_turn = 0;  // Radians a symbol.
    double d_phase_variance = 0, d_covariance = 0, d_turn_variance = 0;
    double d_wander = 0;
    double d_variance = 0;                     // Of the last block's symbols.
    double d_squared_error = 0, d_sinr_db = 0; // Sums over blocks.

    tone_grid d_header;
    simd_vector<cf32> d_fed; // The history, and then what is known or decided.
    tone_grid d_decisions;
    simd_vector<float> d_times;
    simd_vector<float> d_sinr;
    simd_vector<uint8_t> d_bits;
    tone_grid d_phasors, d_received, d_reference;
};

} // namespace gr::mimo::dsp::spread
