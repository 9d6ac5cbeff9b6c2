// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/time/rotation_fit.h"

namespace gr::mimo::dsp {

/*! Repeated training tells the antennas apart by a cover over several symbols, which a
 *  rotation in that time mixes. This solves for the soundings again with the rotations
 *  known, by Jacobi's iteration.
 */
class burst_separator
{
public:
    explicit burst_separator(const frame_format& format);

    //! The share of an antenna's power that a turn of so many radians a symbol leaks.
    double leak(double turn) const;

    //! Rewrites the reader's values. `rotations` is by user.
    void separate(const received_frame& frame,
                  const std::vector<rotation_fit>& rotations,
                  int rounds,
                  sounding_reader& reader);

private:
    void separate(const_grid_view received,
                  int step,
                  const std::vector<std::pair<int, grid_view>>& links);

    frame_format d_format;
    int d_symbols = 0; // Of a burst. Zero if there is no cover.
    tone_grid d_sent;  // By antenna and symbol, with the cyclic delays.
    tone_grid d_turned;
    tone_grid d_inverse; // Of d_turned, over the burst.
    tone_grid d_left;
};

} // namespace gr::mimo::dsp
