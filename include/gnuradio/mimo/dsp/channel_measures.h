// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_report.h>

#include <utility>

namespace gr::mimo::dsp {

/*! What one user's channel H is worth, with each row over its antenna's noise deviation.
 *
 *  All are taken on the middle tones of 16 equal parts of the used tones, so that their
 *  cost does not grow with the FFT. Reference: Yacoub (2008), sections 2.4, 3.6 and 5.1.
 */
struct channel_measures {
    //! The mean of log2 det(I + H^H H), in bits on a tone.
    float capacity = frame_report::unknown;
    //! The same with that power water-filled over the modes of all tones, and over the
    //! eigenbeams of the frame's transmit correlation.
    float water_filling_capacity = frame_report::unknown;
    float statistical_capacity = frame_report::unknown;
    //! The mean in dB of the largest eigenvalue of H^H H over the smallest that its shape
    //! allows to be above 0. A tone counts as at most 60 dB.
    float condition_db = frame_report::unknown;
    //! The RMS magnitude of the correlation coefficient over all pairs of antennas, from
    //! 0 to 1. Unknown for a single antenna.
    float tx_correlation = frame_report::unknown;
    float rx_correlation = frame_report::unknown;
    //! How many independent antennas that correlation is worth.
    float tx_diversity = frame_report::unknown;
    float rx_diversity = frame_report::unknown;
    //! Of H^H H, scaled to a mean diagonal of 1: the variance of the diagonal, and the
    //! mean over rows of the power off it.
    float interference_alpha = frame_report::unknown;
    float interference_beta = frame_report::unknown;
};

//! Each measure's key in a report's dictionary.
constexpr std::pair<const char*, float channel_measures::*> channel_measure_keys[] = {
    { "capacity", &channel_measures::capacity },
    { "water_filling_capacity", &channel_measures::water_filling_capacity },
    { "statistical_capacity", &channel_measures::statistical_capacity },
    { "condition_db", &channel_measures::condition_db },
    { "tx_correlation", &channel_measures::tx_correlation },
    { "rx_correlation", &channel_measures::rx_correlation },
    { "tx_diversity", &channel_measures::tx_diversity },
    { "rx_diversity", &channel_measures::rx_diversity },
    { "interference_alpha", &channel_measures::interference_alpha },
    { "interference_beta", &channel_measures::interference_beta },
};

//! From `channel` and `noise_variance`. All is unknown if they are missing, do not fit
//! each other and the user's `antennas`, or are not finite. Allocates nothing.
channel_measures
measure_channel(const frame_report& report, int antennas, int used_tones);

} // namespace gr::mimo::dsp
