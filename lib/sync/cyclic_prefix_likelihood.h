// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

//! Lag products, folded onto one period of the prefix pattern and averaged, and the
//! search for the most likely timing in them.
class cyclic_prefix_likelihood
{
public:
    struct peak {
        double position = 0; //!< Where in the period the pattern's first prefix begins.
        double cfo = 0;
        double correlation = 0;
        double strength = 0; //!< Its power over what noise would give.
        bool significant = false;
    };

    cyclic_prefix_likelihood(int fft_size, const std::vector<int>& prefixes);

    int period() const { return d_period; }

    /*! Scales the average by `keep`, and adds the `sums` and `squares` that
     *  add_lag_products() gave, `shift` samples later. Returns the weight that they got:
     * 1, less if they are much stronger than the average, so that a glitch is soon
     * forgotten, and 0 for silence, which changes nothing.
     */
    double add(const_grid_view sums, double squares, double keep, int shift = 0);

    //! The part of the average's energy that the latest sums make up.
    double latest_share() const { return d_latest_share; }

    peak search();

private:
    void integrate(cf64 all);
    cf64 gamma_at(int timing) const;

    int d_fft_size;
    std::vector<int> d_prefixes;
    int d_period = 0;
    double d_prefix_share = 0;

    std::vector<double> d_folded[3]; //!< Real part, imaginary part and power.
    double d_squares = 0; //!< The variance of the total of d_folded, for noise.
    double d_energy = 0;
    double d_additions = 0; //!< How many sums d_energy is worth.
    double d_latest_share = 0;

    // In units of d_energy, which keeps any input within the range of a float.
    tone_grid d_running;
    std::vector<float> d_magnitude;
    std::vector<float> d_power;
};

} // namespace gr::mimo::dsp
