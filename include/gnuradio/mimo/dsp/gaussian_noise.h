// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <array>

namespace gr::mimo::dsp {

/*! Circular complex Gaussian noise: the Box-Muller transform of 16 xoshiro128++
 * generators.
 *
 *  The radius comes from 39 random bits, so the tails reach 7.4 standard deviations.
 *  A seed and a stream give the same bits on every SIMD target, however they are fetched.
 */
class gaussian_noise
{
public:
    //! Streams of one seed are independent of each other.
    explicit gaussian_noise(uint64_t seed, uint64_t stream = 0);

    //! Adds noise whose mean squared magnitude is `variance`.
    void add(cf32* samples, size_t count, double variance);

private:
    std::array<uint32_t, size_t{ 4 } * simd_floats> d_state;
    std::array<cf32, 256> d_block;
    size_t d_used = d_block.size();
};

} // namespace gr::mimo::dsp
