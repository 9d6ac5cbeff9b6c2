// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

//! With the error variance as the unit.
struct profile_fit {
    float energy;
    float cost; //!< The negative log-likelihood.
};

//! For Gaussian coefficients of the variances 1 + snr eigenvalue. Both are padded with
//! zeros.
profile_fit fit_profile(const const_grid_view& coefficients,
                        const float* eigenvalues,
                        int rank,
                        float snr,
                        float error_variance);

//! Applies the Wiener gains to the coefficients. Returns the sum of the gains times
//! `powers`, which is padded like the eigenvalues.
float shrink_to_profile(const grid_view& coefficients,
                        const float* eigenvalues,
                        const float* powers,
                        int rank,
                        float snr);

} // namespace gr::mimo::dsp
