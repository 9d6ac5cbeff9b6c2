// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/constellation.h>

// SIMD arithmetic for estimating y = H x + n from uncertain x, one tone per lane.
namespace gr::mimo::dsp {

//! The mean of each symbol under its LLRs, and its variance as the real part of a row.
void soft_symbols(const constellation& points,
                  const float* llrs,
                  int tones,
                  grid_view mean,
                  grid_view variance);

//! A payload, and what is believed to have been sent in it.
struct aided_payload {
    int tones;
    int symbols;
    int rx_antennas;
    int transmitters;
    const_grid_view received; //!< Rows `symbol * rx_antennas + antenna`.
    const_grid_view mean;     //!< Rows `symbol * transmitters + transmitter`.
    const_grid_view variance; //!< Likewise, in the real parts.
};

/*! Least squares on the payload and the training together. `channel` has rows
 *  `antenna * transmitters + transmitter`, and comes with the training's estimate, which
 * is worth that many symbols. `worth` gets the same for each transmitter's result.
 */
void fit_channel(const aided_payload& payload,
                 float training_symbols,
                 grid_view channel,
                 float* worth);

//! Writes y - H mean, with the rows of `received`.
void subtract_signal(const aided_payload& payload,
                     const_grid_view channel,
                     grid_view residual);

/*! Matches a symbol's residual to the signal of some transmitters. Returns the factor by
 * which that signal should grow, less 1, times its SNR; adds that SNR to `snr`.
 */
cf32 match_residual(const aided_payload& payload,
                    const_grid_view channel,
                    const_grid_view residual,
                    const float* noise_variance,
                    int symbol,
                    int first_transmitter,
                    int count,
                    double& snr);

} // namespace gr::mimo::dsp
