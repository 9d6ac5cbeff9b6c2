// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

#include "coding/turbo_decoder.h"

namespace gr::mimo::dsp {

/*! Two recursive convolutional codes in parallel, both terminated, with LTE's
 * interleaver.
 *
 *  The information is cut into segments of nearly equal length. Zeros that are not sent
 *  fill each up to an interleaver's size. docs/codes.md has the construction.
 */
class turbo_code : public channel_code
{
public:
    struct parameters {
        constituent_code code;
        size_t parity_period; //!< Each encoder sends one parity bit in this many.
        int iterations;       //!< Unless the caller says otherwise.
        int warm_up;          //!< The steps that it takes the decoder's paths to merge.
    };

    explicit turbo_code(const parameters& chosen);

    size_t coded_bits(size_t info_bits) const override;
    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override;

private:
    struct segment {
        size_t info_bits = 0;
        size_t size = 0;
        //! Where each bit that is sent lies among the levels of a turbo_decoder.
        std::vector<uint16_t> places;
        turbo_decoder::block state;

        size_t fillers() const { return size - info_bits; }
    };

    bool decode_block(const float* llrs,
                      size_t info_bits,
                      uint8_t* info,
                      const decode_options& options) override;

    size_t interleaver_size(size_t info_bits) const;
    size_t segment_coded_bits(size_t info_bits) const;
    void prepare_segments(size_t info_bits);
    void load(const int16_t* levels, segment& part);
    void write_extrinsic(const segment& part, float* extrinsic);

    parameters d_parameters;
    size_t d_tail_bits;
    turbo_decoder d_decoder;
    std::vector<segment> d_segments;
    std::map<size_t, std::vector<uint16_t>> d_permutations;
    simd_vector<uint8_t> d_bits, d_unpunctured_bits;
    simd_vector<int16_t> d_levels, d_unpunctured_levels;
};

} // namespace gr::mimo::dsp
