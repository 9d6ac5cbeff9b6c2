// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/constellation.h>

#include <memory>

namespace gr::mimo::dsp::spread {

constexpr int max_users = 32;
constexpr int max_branches = 32; //!< Antennas times chips.
constexpr int max_channel_lags = 64;

//! The first is the default.
const std::vector<std::string>& equaliser_names();

//! y_u[n] = sum over l and k of a_k[n - l] taps[l][k][u] + v_u[n], with E|a|^2 = 1.
struct symbol_channel {
    //! [lag][user][branch]. A user whose taps are all zero is silent.
    std::vector<cf32> taps;
    //! [lag][u][w] is E v_u[n] conj(v_w[n - lag]), from lag 0. White noise may instead
    //! be one variance for each branch.
    std::vector<cf32> noise;
};

//! What the filters, cut to their lengths, give for one user if all feedback is right.
struct user_quality {
    double mse = 1;            //!< Before the division by `gain`.
    double gain = 0;           //!< 1 - mse for MMSE, and 1 for ZF.
    double sinr = 0;           //!< Not in dB.
    double noise_variance = 0; //!< The part of `mse` that is not interference or bias.
};

struct equaliser_design {
    std::vector<user_quality> users;
    //! The users who are not silent, in the order of their decisions.
    std::vector<int> order;
    //! [lag][from user][to user]: channel, forward filter and feedback together, before
    //! the division by the gain. A symbol's own weight is at `response_centre`.
    std::vector<cf32> response;
    int response_centre = 0;
    int iterations = 0; //!< Of the spectral factorisation.
    //! The factorisation did not converge, so the equaliser is the linear one.
    bool fell_back = false;
};

/*! Some consecutive symbols of one user, and what is fed back for them: `known` if that
 *  is set (training, or the truth for ideal feedback), or else decisions among `points`.
 *  With neither, the estimate itself is fed back, as suits an unknown modulation.
 */
struct symbol_run {
    int count = 0;
    const constellation* points = nullptr;
    const cf32* known = nullptr;
    //! Under a frequency offset, `points` are turned by phase + n turn at the n-th
    //! symbol.
    double phase = 0;
    double turn = 0;
    //! Under phase noise, a first-order loop of this gain turns the points and the known
    //! symbols further. Its phase lasts from run to run, and is not taken off the
    //! estimates.
    double loop_gain = 0;
};

//! One user's symbols with unit gain, and the variance of the error in each. A silent
//! user's symbols are 0 and their variances are infinite.
struct symbol_estimates {
    simd_vector<cf32> symbols;
    simd_vector<float> variances;
};

/*! The symbol-rate MIMO equalisers: linear, and with parallel, delayed or successive
 *  decision feedback. Reference: Schlagenhaufer (2001), chapters 4 and 5.
 *
 *  Results are finite for any channel and any samples.
 */
class equaliser
{
public:
    //! Takes a name, or one with settings such as `dfe:criterion=zf,taps=32`. Throws
    //! std::invalid_argument for what cannot work, such as ZF with users > branches.
    equaliser(const std::string& name, int users, int branches);
    ~equaliser();

    //! Makes the filters. The result holds until the next call.
    const equaliser_design& design(const symbol_channel& channel);

    /*! Estimates each user's symbols from time 0 to the end of that user's `runs`.
     *
     *  `branches` holds a pointer to y_u[0] for each branch. Outside the `samples` given,
     *  y counts as 0; outside its runs, so does a user. It may be called many times for
     *  one design, and the result holds until the next call.
     */
    const std::vector<symbol_estimates>&
    equalise(const std::vector<const cf32*>& branches,
             int samples,
             const std::vector<std::vector<symbol_run>>& runs);

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp::spread
