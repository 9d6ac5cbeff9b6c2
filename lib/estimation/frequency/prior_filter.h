// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/delay_prior.h"
#include "estimation/frequency/tone_windows.h"

namespace gr::mimo::dsp {

//! The variances of a link and of the error in its measured tones.
struct link_levels {
    float power;
    float noise;
};

/*! Every linear estimator F (Fp' Fp + R)^-1 Fp' z whose R is a multiple of a prior's
 *  inverse, for one set of measured tones. Ancora (2010), section 2.4.2.
 *
 *  The prior's correlation between the measured tones is diagonalised once, in double
 *  precision, so that any multiple costs only a gain per eigenvector. Directions weaker
 *  than 1e-11 of the strongest are left out. Where both taps and measured tones are many,
 *  the band is filtered in overlapping windows, and the cost per tone is bounded.
 */
class prior_filter
{
public:
    /*! With `sharing` above 1, the measurements also hold as many links less one, alike
     *  but delayed by the multiples of the FFT size over `sharing`.
     */
    prior_filter(int fft_size,
                 const tone_set& measured,
                 const tone_set& used,
                 const delay_prior& prior,
                 int sharing);

    //! A direction of eigenvalue e gets the gain e / (slope e + loading).
    struct gain_law {
        float slope;
        float loading;
    };

    //! The negative log-likelihood of the measured values, by rising frequency.
    double cost(const_grid_view values, link_levels levels);
    //! Writes the used tones, by rising frequency.
    void apply(const_grid_view values, gain_law law, grid_view out);
    //! The error variance of apply(), if the prior is true.
    float error_variance(gain_law law, link_levels levels) const;

private:
    struct complex_matrix {
        int rows = 0;
        int columns = 0;
        simd_vector<float> re, im; // [row][padded(column)]
    };
    struct basis {
        std::vector<float> eigenvalues;
        complex_matrix analysis;   // [measured tone][vector]
        complex_matrix synthesis;  // [vector][used tone]
        std::vector<float> powers; // Of each row of the synthesis, per tone.
        float unseen = 0;          // The share of the link that no vector holds.
    };
    struct part {
        int first_measured;
        int first_used;
        size_t basis;
    };
    class designer;

    void multiply(const_grid_view x, const complex_matrix& matrix, grid_view out);

    int d_used;
    std::vector<basis> d_bases;
    std::vector<part> d_parts;
    tone_grid d_scratch;
};

} // namespace gr::mimo::dsp
