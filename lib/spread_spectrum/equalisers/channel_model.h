// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/equalisers/matrix_filter.h"

#include <gnuradio/mimo/dsp/spread_equaliser.h>

namespace gr::mimo::dsp::spread {

//! A symbol_channel made fit for a design: finite, scaled to at most unit power, and
//! without its silent users.
struct channel_model {
    //! Throws std::invalid_argument if the sizes do not fit.
    channel_model(const symbol_channel& channel, int user_count, int branches);

    /*! Fills in the spectra. It adds white noise 80 dB below the strongest user, and more
     *  if the noise's correlation, being an estimate, is not positive definite.
     */
    void transform(bin_transform& bins);

    //! Keeps the users at the given places, in that order.
    void reorder(const std::vector<int>& places);

    std::vector<int> users; //!< Who each input of `taps` is.
    double scale = 1;       //!< What the samples must be multiplied by.
    matrix_filter taps;     //!< X, from users to branches.
    matrix_filter noise;    //!< (u, w, lag) is E conj(v_u[n - lag]) v_w[n].

    matrix_spectrum taps_spectrum;
    matrix_spectrum noise_spectrum;
    matrix_spectrum whitener; //!< The inverse of the noise spectrum's Cholesky factor.
};

} // namespace gr::mimo::dsp::spread
