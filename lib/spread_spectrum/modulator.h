// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/ofdm_modulator.h>

#include "frame/header_codec.h"
#include "spread_spectrum/signals.h"

namespace gr::mimo::dsp::spread {

//! Frames one user's symbols, spreads them by its code, and shapes the chips.
class modulator
{
public:
    //! Throws std::invalid_argument for a user or an option out of range.
    modulator(const frame_format& format, int user, const modulator_options& options);

    //! Takes a row of data for each block. Returns how many samples were clipped.
    size_t modulate(const frame_header& header, const tone_grid& payload, burst& samples);

    void set_backoff_db(double backoff_db);

    size_t burst_length(int blocks) const
    {
        return static_cast<size_t>(d_format.frame_length(blocks)) + d_gap;
    }

private:
    void frame(const frame_header& header, const tone_grid& payload);

    frame_format d_format;
    spread_layout d_layout;
    int d_user;
    int d_gap;
    header_codec d_header;
    interpolator d_shaper;
    std::vector<cf32> d_code; // With the gain.
    tone_grid d_header_rows;
    tone_grid d_block{ 1, spread_layout::block };
    simd_vector<cf32> d_symbols;
    simd_vector<cf32> d_chips;
};

} // namespace gr::mimo::dsp::spread
