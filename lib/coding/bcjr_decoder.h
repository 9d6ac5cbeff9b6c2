// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/trellis.h"

#include <gnuradio/mimo/dsp/types.h>

#include <string_view>

namespace gr::mimo::dsp {

/*! Soft-in, soft-out decoding of a terminated convolutional code by max-log BCJR.
 *
 *  The block is cut into windows that overlap by enough steps for their paths to merge.
 *  Max-log needs no noise variance, so the output follows the scale of the input.
 */
class bcjr_decoder
{
public:
    //! `puncturing` has a '1' for each output that is sent and a '0' for each that is
    //! not, repeated.
    bcjr_decoder(const trellis& code, std::string_view puncturing);

    //! `count` LLRs, tail included. `extrinsic` may be null.
    void decode(const float* llrs,
                size_t count,
                size_t info_bits,
                uint8_t* info,
                float* extrinsic);

    //! The level of a bit that is known.
    static constexpr float certain = 1 << 20;

    //! One call of the SIMD kernel.
    struct job {
        const trellis& code;
        size_t steps;
        size_t warm_up;
        const float* levels; //!< [step, output]
        float* extrinsic;    //!< [step, output], or null
        float* decisions;    //!< [step]
        simd_vector<float>& work;
    };

private:
    //! Calls `visit(index among the bits sent, index among all outputs)`.
    template <class Visit>
    void for_each_sent(size_t count, Visit visit) const;

    trellis d_trellis;
    std::string_view d_puncturing;
    double d_rate;
    simd_vector<float> d_sent, d_levels, d_extrinsic, d_decisions, d_work;
};

} // namespace gr::mimo::dsp
