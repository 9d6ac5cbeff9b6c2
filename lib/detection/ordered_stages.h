// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/matched_filter.h"

namespace gr::mimo::dsp {

//! One stage of successive cancellation. Its stream differs from tone to tone.
struct stage_group {
    real_group stream;
    real_group unit;      //!< Of that stream's constellation.
    complex_group top;    //!< The highest level of each axis.
    real_group sinr;      //!< With the earlier stages cancelled.
    real_group to_levels; //!< 1 / (sinr unit), or 0 for an absent stream.
    real_group bits;
};

/*! The order of MMSE successive cancellation on each tone, and its filters.
 *
 *  Each stage takes the stream that is best at the output of the MMSE filter for those
 *  that are left. In that order G + I = R^H D^-1 R, where R is lower triangular with
 *  diagonal D = 1 + SINR. Reference: Muenster (2002), section 4.3.1.1.
 */
struct ordered_stages {
    enum criterion { by_sinr, by_sir, by_snr };

    void design(const matched_filter& filter, criterion order);

    simd_vector<stage_group> stages;      //!< By group and stage.
    simd_vector<triangle_group> feedback; //!< R below its diagonal, and 1 / D on it.
    simd_vector<float> sinr;              //!< A padded row for each stream.
    simd_vector<float> first_sinr;        //!< Of the first stage.
};

} // namespace gr::mimo::dsp
