// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

namespace gr::mimo::dsp {

/*! Turns noisy phasors, one per symbol, into a smooth track of unit phasors.
 *
 *  It takes out the mean rotation and filters the rest forwards and backwards, which is
 * the Wiener smoother for a random walk in noise. The memory is the one that best
 * predicts each phasor from the others: long for a steady oscillator, short for a noisy
 * one.
 */
class phase_smoother
{
public:
    static constexpr int memories = 8;

    /*! Works in place on phasors of about unit size. `expected_step` is what the training
     *  says of the rotation per symbol, in radians; it matters for the shortest frames.
     *  Returns the mean rotation per symbol.
     */
    double smooth(std::vector<cf32>& phasors, double expected_step);

private:
    simd_vector<float> d_neighbours;
    std::vector<cf32> d_rotation;
};

} // namespace gr::mimo::dsp
