// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/spread_layout.h"
#include "spread_spectrum/channel_rows.h"

namespace gr::mimo::dsp::spread {

/*! Looks for one user's training in what the fit so far leaves over: at what frequency,
 *  and at which lags.
 *
 *  The training is correlated in 16 pieces, one per SIMD lane. The frequency is the one
 *  at which the pieces of all lags and branches add up best.
 */
class training_search
{
public:
    //! Searches at most `most_lags` lags.
    training_search(const spread_layout& layout, int branches, int most_lags);

    /*! Takes a row for each branch, as long as the training, and the taps that it is
     *  already free of. With `whiten`, an interferer hides nobody who lies in another
     *  direction. Returns the energy that noise gives the taps at one lag.
     */
    double
    set_residual(const tone_grid& residual, const std::vector<cf32>& taps, bool whiten);

    /*! Returns by how many radians a symbol the user turns faster than `sent`.
     *
     *  `first_lag` may lie outside the taps. `sent` is read that far to either side.
     */
    double search(int user, const_grid_view sent, int first_lag, int lags);

    //! For the last search: the energy of the taps at the i-th lag.
    float energy(int i) const;

private:
    void whiten_branches();
    double best_turn(int rows);

    tap_shape d_shape;
    int d_piece; // Symbols.
    tone_grid d_branches;
    std::vector<cf32> d_taps;
    tone_grid d_residual; // [branch][symbol of a piece]
    tone_grid d_sent;
    tone_grid d_sums; // [lag][branch]: a value for each piece, and as many zeros.
    tone_grid d_row;
    simd_vector<float> d_piece_numbers;
};

} // namespace gr::mimo::dsp::spread
