// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

//! The predictors' arithmetic, one tap per SIMD lane. `past` has the newest row first,
//! and a prediction is the sum over i of past[i] c[i]*.
namespace gr::mimo::dsp::prediction {

constexpr int most_adaptive_order = 16;
constexpr int most_wiener_order = 64;
constexpr int most_burg_window = 256;

struct step {
    const_grid_view past;
    int rows; //!< Of the past.
    int order;
    int taps;
};

//! power += weight (|x|^2 - power)
void average_power(const const_grid_view& x, float weight, int taps, float* power);

/*! c = sum over i of u_i (u_i . r) / (e_i + noise / (power - noise)). A row of `modes` is
 *  e_i, then u_i . r, then u_i.
 */
void wiener(const float* modes,
            const float* power,
            float noise,
            const step& now,
            const grid_view& c);

//! Fits an autoregression to all of the past.
void burg(const step& now, const grid_view& c);

//! These learn from how the rows after the first predict it.
void nlms(const step& now, float step_size, float noise, const grid_view& c);

/*! `factor` has `order` rows of `order + 1`: the triangular root of the past's weighted
 *  correlation, and the right-hand side. `work` has `order + 1` rows.
 */
void rls(const step& now,
         float forgetting,
         bool ensemble,
         const grid_view& factor,
         const grid_view& work,
         const grid_view& c);

//! v' = pull h + carry v + w and h' = h + v', for a tap h of unit power.
struct motion {
    float pull, carry;
    float innovation;  //!< The variance of w.
    float correlation; //!< One less that between neighbours.
};
enum kalman_row { value_row, slope_row, variances_row, covariance_row, kalman_rows };

//! Takes in the newest row, and moves `state` one step on.
void kalman(const motion& model,
            const float* power,
            float noise,
            const step& now,
            bool first,
            const grid_view& state);

} // namespace gr::mimo::dsp::prediction
