// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "spread_spectrum/front_end.h"
#include "spread_spectrum/training_search.h"

namespace gr::mimo::dsp::spread {

/*! What a burst's training tells.
 *
 *  User k's symbol n enters the channel times exp(j turn_k (n - training_centre)). So the
 *  channel stands still under any frequency offsets, and one design serves them all.
 */
struct burst_estimate {
    struct user {
        double turn = 0; //!< Radians a symbol.
        //! 1 is the least that counts as present. Below it, the taps are zero.
        double evidence = 0;
    };

    int shift = 0; //!< Symbols by which lag 0 lies after the first that was searched.
    std::vector<user> users;
    symbol_channel channel;   //!< Its noise includes the error of its taps.
    std::vector<float> noise; //!< As measured, by antenna.
    std::vector<cf32> dc;     //!< By antenna, after the matched filter.
};

/*! Fits all users' taps and the DC to the training at once, by least squares, in turn
 *  with a search for each user's frequency and for the window of lags. A weak user shows
 *  once the strong ones have been taken out.
 */
class training_fit
{
public:
    training_fit(const spread_layout& layout, int antennas, int branches);

    //! Symbols to either side of its expected place at which the training is found.
    int slack() const { return d_slack; }

    /*! `received` has read the training with slack() symbols more at either end, from
     *  samples of about unit power. `turn` is roughly that of all users. Returns false if
     *  nobody is present.
     */
    bool fit(const front_end& received, double turn, burst_estimate& found);

private:
    const_grid_view sent(int user) const { return d_sent.from(user).from_tone(d_before); }
    void rotate(int user, double turn);
    void search_frequencies(burst_estimate& found, bool is_wide, bool is_first);
    void admit_users(bool is_last);
    bool has_turned(const burst_estimate& found) const;
    bool place_window(burst_estimate& found) const;
    void regress(const front_end& received, burst_estimate& found);
    void measure_noise(burst_estimate& found);
    void weigh_users(burst_estimate& found) const;
    double shrink_noise(burst_estimate& found) const;
    void shrink_taps(burst_estimate& found) const;

    spread_layout d_layout;
    int d_antennas;
    tap_shape d_shape;
    int d_slack;
    int d_wide_lags;
    int d_before; // Symbols of d_sent before the training.
    training_search d_search;
    tone_grid d_known;
    tone_grid d_sent; // A row for each user, turning, and one of ones for the DC.
    simd_vector<float> d_times;
    tone_grid d_phasors;
    tone_grid d_residual;
    double d_common_turn = 0;
    std::vector<double> d_steps; // Of the users' frequencies, in the last search.
    std::vector<double> d_peaks; // By user: how far its best lag stands above the noise.
    std::vector<int> d_waiting;  // Users who are not yet fitted.
    std::vector<int> d_fitted;   // Users.
    double d_spare_symbols = 0;  // The residual's degrees of freedom.
    double d_residual_power = 0; // Of all branches together.
    std::vector<double> d_profile; // By wide lag. Each clear user adds 1 in all.
};

} // namespace gr::mimo::dsp::spread
