// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/trellis.h"

#include <gnuradio/mimo/dsp/types.h>

#include <map>
#include <variant>

namespace gr::mimo::dsp {

using lte_trellis = recursive_trellis<3, 013, 015>;
using trellis_75 = recursive_trellis<2, 07, 05>;
using constituent_code = std::variant<lte_trellis, trellis_75>;

/*! Iterative max-log decoding of turbo code blocks with a QPP interleaver, in 16 bits.
 *
 *  A block of K bits is cut into windows of equal length, one for each SIMD lane. A QPP
 *  maps bits that share a place in their windows to bits that do so too (Takeshita,
 *  2006), so interleaving moves whole rows and shuffles their lanes. The decoders
 *  exchange 3/4 of their extrinsic LLRs, which makes up for most of max-log's loss.
 *
 *  A block's levels are K triples (information, parity 1, parity 2), then the tail of
 *  each encoder as pairs (information, parity).
 */
class turbo_decoder
{
public:
    static constexpr int16_t highest_level = 511;

    //! Levels that load() may read, and ignores, beyond those of the block.
    static constexpr size_t padding = 8;

    //! How the blocks of one size lie in the lanes.
    struct layout {
        layout(size_t size, size_t lanes);

        //! Row r of the output is row `rows[r]` of the input, shuffled by `lanes[r, :]`.
        struct permutation {
            std::vector<uint16_t> rows;
            simd_vector<int16_t> lanes;
        };

        ptrdiff_t windows;
        ptrdiff_t rows;
        permutation interleave, deinterleave;
    };

    //! What a block keeps between iterations.
    struct block {
        const layout* shape = nullptr;
        int16_t tails[2][lte_trellis::memory()][2] = {};
        simd_vector<int16_t> channel;   //!< [row, 3, lane]
        simd_vector<int16_t> extrinsic; //!< [row, lane], of the first decoder
    };

    //! What all blocks share. Each buffer is [row, lane].
    struct workspace {
        constituent_code code;
        ptrdiff_t warm_up;
        ptrdiff_t memory;
        simd_vector<int16_t> alphas, decisions;
        simd_vector<int16_t> inputs[2], parity_extrinsic[2], second_extrinsic;
    };

    //! Each window's recursions start `warm_up` steps outside it.
    turbo_decoder(constituent_code code, int warm_up);

    void load(const int16_t* levels, size_t size, block& state);

    //! Runs the second decoder, then the first. `soft` prepares for extrinsic().
    void iterate(block& state, bool soft);

    // The rest is about the block that was iterated last.

    //! Whether both decoders chose the same bits, which then make a codeword.
    bool decoders_agree(const block& state) const;

    //! Packs the bits that follow the first `skipped`.
    void decide(const block& state, size_t skipped, uint8_t* info);

    //! Writes a value for each of the block's levels.
    void extrinsic(const block& state, int16_t* levels) const;

private:
    workspace d_work;
    std::map<std::pair<size_t, size_t>, layout> d_layouts;
    simd_vector<uint8_t> d_packed;
};

} // namespace gr::mimo::dsp
