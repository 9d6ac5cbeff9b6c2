// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

namespace gr::mimo::dsp {

/*! Moves bits and LLRs between the order of the code and the planes of OFDM symbols.
 *
 *  A move to an arbitrary place takes a cycle whatever its size, so each carries the
 *  values of several symbols that share their places.
 */
class bit_shuffle
{
public:
    struct symbols {
        const std::vector<int32_t>& places; //!< Of the coded bits in one symbol's planes.
        size_t count;
        size_t size;       //!< Of one symbol's planes: a multiple of simd_floats.
        size_t plane_step; //!< From one symbol's planes to the next one's.
        size_t coded_step;
    };

    //! Bits are bytes of 0 or 1. Places that no bit has get 0.
    void to_planes(const symbols& alike, const uint8_t* coded, uint8_t* planes);
    void from_planes(const symbols& alike, const float* planes, float* coded);

private:
    simd_vector<uint8_t> d_bytes;
    simd_vector<float> d_quads;
};

} // namespace gr::mimo::dsp
