// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/k7_trellis.h"

#include <gnuradio/mimo/dsp/types.h>

#include <array>
#include <cstdint>
#include <vector>

namespace gr::mimo::dsp {

/*! The most likely path through the punctured K = 7 trellis, from state 0 to state 0.
 *
 *  A path costs the sum of the magnitudes of the LLRs that it contradicts. Each state
 *  holds its cost in one byte of a SIMD vector, so paths that trail the best by about 255
 *  are no longer told apart. The whole block is traced back at once, which takes 11 bytes
 *  of memory for each information bit. Every SIMD target gives the same result.
 */
class viterbi_decoder
{
public:
    //! LLRs that decode() may read, and ignores, beyond those of the block.
    static constexpr size_t padding = 16;

    //! Depunctures 6 steps, from one place in the puncturing period.
    struct llr_selector {
        static constexpr size_t size = 32; //!< 4 for each step, in whole vectors.
        static constexpr uint8_t punctured = 0x80;

        //! For each output, the index of each step's LLR, once for each of 4 branches.
        alignas(32) std::array<std::array<uint8_t, size>, 2> indices;
        size_t llrs_used;
    };

    explicit viterbi_decoder(k7::puncturing puncturing);

    //! Takes the LLRs of the bits sent, tail included, each from -127 to 127.
    void decode(const int8_t* llrs, size_t info_bits, uint8_t* info);

private:
    std::vector<llr_selector> d_selectors;
    simd_vector<uint8_t> d_origins;
};

} // namespace gr::mimo::dsp
