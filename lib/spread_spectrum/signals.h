// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/spread_layout.h"
#include "sync/interpolator.h"

// What both ends of a spread link know.
namespace gr::mimo::dsp::spread {

/*! Chips of magnitude 1. Users come in groups of `chips`, whose codes are orthogonal: the
 *  rows of a DFT matrix, times a chirp whose rate depends on the group.
 */
std::vector<cf32> code_of(int user, int chips);

//! The QPSK symbol at `index` in a frame, if that is preamble, training or a pilot.
cf32 known_symbol(const spread_layout& layout, int user, int index);

/*! Multiplies a block by the user's own sequence of signs. Blocks count from the header's
 *  first. Users who send the same bits, as in their headers, then stay uncorrelated.
 */
void apply_signs(int user, int block, grid_view symbols);

//! Turns chips into samples of the same power.
interpolator shaping_filter(const spread_layout& layout);

//! Keeps the variance of white noise.
interpolator matched_filter(const spread_layout& layout);

} // namespace gr::mimo::dsp::spread
