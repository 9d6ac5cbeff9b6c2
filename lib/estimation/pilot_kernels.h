// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/received_frame.h>

// SIMD arithmetic on matched pilots, with a row per pilot and one symbol per lane.
namespace gr::mimo::dsp {

/*! Combines each symbol's row per antenna with the conjugates of as many rows of
 *  `weights`, which repeat when they run out. The results go to `by_symbol`, whose shape
 *  gives the symbols and pilots, and transposed to `matched`.
 */
void match_pilots(const_grid_view received,
                  const tone_grid& weights,
                  int antennas,
                  tone_grid& by_symbol,
                  grid_view matched);

/*! With a = the sum over pilots of z exp(-j slope k), and b = the same sum weighted by
 * the tone numbers k, returns the sum over `count` symbols of Im(b a*).
 */
float pilot_tilt(const const_grid_view& pilots,
                 int count,
                 const std::vector<int>& tones,
                 double slope);

//! Sums each symbol's pilots after undoing the rotation's delay. Writes padded(count).
void pilot_sums(const const_grid_view& pilots,
                int count,
                const std::vector<int>& tones,
                int fft_size,
                const user_rotation& rotation,
                cf32* sums);

} // namespace gr::mimo::dsp
