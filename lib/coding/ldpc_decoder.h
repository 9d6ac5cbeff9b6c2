// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include "coding/ldpc_matrix.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mimo::dsp::ldpc {

//! Checks are taken a run at a time, whatever the width of a vector.
constexpr int run_length = 32;
constexpr int max_runs = (max_size + run_length - 1) / run_length;

//! The level of a bit that is known to be 0, and the strongest that a decoder takes.
constexpr int16_t known_zero = -8191;

/*! Where a decoder finds its beliefs.
 *
 *  A layer writes a column back in the order of its own checks, and then its first run
 *  once more, so that the next layer reads any run of any rotation in one piece.
 */
struct schedule {
    struct edge {
        std::array<uint16_t, max_runs> read;
        uint16_t write;
    };
    //! For the columns as they were loaded, and as an iteration leaves them.
    struct layout {
        std::vector<edge> iteration;
        std::vector<edge> parity_check;
        std::array<edge, columns> output;
    };

    explicit schedule(const matrix& checks);

    int size;
    std::vector<int> degrees;
    layout loaded;
    layout iterated;
};

//! Layered, normalised min-sum decoding of one codeword in 16 bits, a check to a lane.
class decoder
{
public:
    explicit decoder(const matrix& checks);

    /*! Replaces a codeword's levels, positive for 1, by its beliefs. Both may be touched
     *  up to a run past the end. Stops `extra_iterations` after all checks hold, and
     *  returns whether they do and no belief is 0.
     */
    bool decode(int16_t* levels, int iterations, int extra_iterations);

private:
    schedule d_schedule;
    simd_vector<int16_t> d_beliefs;
    simd_vector<int16_t> d_messages;
};

//! Packs a 1 for each positive belief, most significant first, into whole bytes.
void pack_decisions(const int16_t* beliefs, size_t bytes, uint8_t* packed);

} // namespace gr::mimo::dsp::ldpc
