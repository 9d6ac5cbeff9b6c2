// SPDX-License-Identifier: GPL-3.0-or-later
// The designs that solve one large system in time. They give nothing if it is singular.
#pragma once

#include "spread_spectrum/equalisers/channel_model.h"

#include <optional>

namespace gr::mimo::dsp::spread {

/*! The best forward filter with `taps` lags from -lookahead on, if the noise is weighted
 *  by `noise_weight` and `feedback_taps` lags of decisions are cancelled (0 for none).
 *
 *  Reference: Schlagenhaufer (2001), appendix G.
 */
std::optional<matrix_filter> fir_forward_filter(const channel_model& channel,
                                                double noise_weight,
                                                int taps,
                                                int lookahead,
                                                int feedback_taps);

/*! The hybrid design: the best prediction-error filter of `taps` lags for the linear
 *  equaliser's errors, given their correlation, with user k late by k times `delay`.
 *
 *  Reference: Schlagenhaufer (2001), section 5.2.2.2.
 */
std::optional<matrix_filter>
prediction_error_filter(const matrix_filter& correlation, int taps, int delay);

} // namespace gr::mimo::dsp::spread
