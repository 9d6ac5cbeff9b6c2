// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"

#include <gnuradio/mimo/dsp/tone_grid.h>

#include <memory>

namespace gr::mimo::dsp {

/*! Predicts a row of fading values one step ahead from the noisy rows so far, one value
 *  per SIMD lane. The values may be delay taps or tones, of one link or of several.
 *
 *  All but `kalman` compute h[n + 1] = sum over i < order of c_i* x[n - i].
 *  Reference: Muenster (2002), sections 2.2.4 and 3.4.
 */
class tap_predictor
{
public:
    virtual ~tap_predictor() = default;

    //! Forgets the past. `doppler` is the largest shift, in cycles per step.
    virtual void start(int taps, double doppler) = 0;

    //! Takes the next row, each value of which has this error variance, and writes the
    //! prediction of the one after. `next` may be `noisy`.
    virtual void predict(const_grid_view noisy, float noise_variance, grid_view next) = 0;
};

//! `hold`, `wiener`, `robust`, `burg`, `nlms`, `rls` and `kalman`.
const std::vector<std::string>& tap_predictor_names();

/*! Takes the settings that it knows: `order` (all but `hold`), `window` (`burg`), `step`
 *  (`nlms`), `forgetting` and `average=tap|ensemble` (`rls`).
 */
std::unique_ptr<tap_predictor> make_tap_predictor(const std::string& name,
                                                  method_settings& settings);

//! The same c for every tap, newest row first. It holds until it has seen as many rows.
std::unique_ptr<tap_predictor> make_fixed_predictor(std::vector<cf32> coefficients);

} // namespace gr::mimo::dsp
