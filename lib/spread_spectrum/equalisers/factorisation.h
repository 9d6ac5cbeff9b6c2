// SPDX-License-Identifier: GPL-3.0-or-later
// Each function takes the spectrum S = Q^-1 of the linear equaliser's errors and gives a
// filter Psi that takes from each error what earlier ones predict. The feedback filter is
// I - Psi, and the conventional forward filter is the linear one followed by Psi.
#pragma once

#include "spread_spectrum/equalisers/matrix_filter.h"

#include <optional>

namespace gr::mimo::dsp::spread {

struct spectral_factor {
    //! Causal, and unit upper triangular at lag 0. Empty if it did not converge.
    std::optional<matrix_filter> filter;
    int iterations = 0;
};

/*! Q = Psi G^-1 Psi^H, cut to `taps` lags, with user k late by k times `delay`.
 *
 *  Reference: Harris and Davis's iteration, as in Schlagenhaufer (2001), appendix I.
 */
spectral_factor harris_davis(
    matrix_spectrum errors, int taps, int delay, int iterations, bin_transform& bins);

/*! Q = Psi V^-1 Psi^H at each bin, with Psi unit upper triangular. Each column also
 *  whitens what is left of its user's error, with a filter of `own_taps` lags.
 *
 *  Reference: Schlagenhaufer (2001), sections 5.3.1 and 5.3.2.
 */
matrix_spectrum
successive_factor(const matrix_spectrum& errors, int own_taps, bin_transform& bins);

} // namespace gr::mimo::dsp::spread
