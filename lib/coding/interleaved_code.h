// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

#include <numeric>
#include <random>

namespace gr::mimo::dsp {

/*! Another code, with the bits of each whole codeword in a pseudo-random order.
 *
 *  Bits that are near in the trellis then seldom interfere with each other, so a turbo
 *  equaliser's priors are independent of what it observes.
 */
class interleaved_code : public channel_code
{
public:
    explicit interleaved_code(std::unique_ptr<channel_code> code)
        : d_code(std::move(code))
    {
    }

    size_t coded_bits(size_t info_bits) const override
    {
        return d_code->coded_bits(info_bits);
    }

    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override
    {
        prepare(info_bits);
        d_code->encode(info, info_bits, d_coded.data());
        for (const uint32_t from : d_order)
            *coded++ = d_coded[from];
    }

    bool has_faster_hard_decoder() const override
    {
        return d_code->has_faster_hard_decoder();
    }

private:
    bool decode_block(const float* llrs,
                      size_t info_bits,
                      uint8_t* info,
                      const decode_options& options) override
    {
        prepare(info_bits);
        for (const uint32_t to : d_order)
            d_llrs[to] = *llrs++;
        decode_options inner = options;
        if (options.extrinsic != nullptr)
            inner.extrinsic = d_extrinsic.data();
        const bool is_vouched_for = d_code->decode(d_llrs.data(), info_bits, info, inner);
        for (size_t i = 0; options.extrinsic != nullptr && i < d_order.size(); ++i)
            options.extrinsic[i] = d_extrinsic[d_order[i]];
        return is_vouched_for;
    }

    // The order is on the air, and std::shuffle differs between libraries.
    void prepare(size_t info_bits)
    {
        const size_t count = coded_bits(info_bits);
        if (count == d_order.size())
            return;
        d_order.resize(count);
        std::iota(d_order.begin(), d_order.end(), 0);
        std::minstd_rand random(count);
        for (size_t i = 1; i < count; ++i)
            std::swap(d_order[i], d_order[random() % (i + 1)]);
        d_coded.resize(count);
        d_llrs.resize(count);
        d_extrinsic.resize(count);
    }

    std::unique_ptr<channel_code> d_code;
    std::vector<uint32_t> d_order; // For each bit sent, its place in the codeword.
    std::vector<uint8_t> d_coded;
    std::vector<float> d_llrs, d_extrinsic;
};

} // namespace gr::mimo::dsp
