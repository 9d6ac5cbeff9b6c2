// SPDX-License-Identifier: GPL-3.0-or-later
// What only the C++ interface shows. The rest is in python/mimo/qa/qa_ldpc.py.
#include <gnuradio/mimo/dsp/channel_code.h>

#include "base/qa/simd_targets.h"

#include <algorithm>
#include <random>

using namespace gr::mimo::dsp;

namespace {

//! Three codewords, none of which ends on a byte, with a weak error in every 100 bits.
struct block {
    block()
    {
        for (uint8_t& byte : info)
            byte = random();
        std::vector<uint8_t> coded(code->coded_bits(bits));
        code->encode(info.data(), bits, coded.data());
        info.back() &= 0xe0;
        for (size_t i = 0; i < coded.size(); ++i)
            llrs.push_back((coded[i] != 0 ? 1.0F : -1.0F) *
                           (i % 100 == 0 ? -0.5F : 1.0F));
    }

    bool decode(const decode_options& options = {})
    {
        decoded.assign(info.size() + 1, 0xff);
        const bool vouched = code->decode(llrs.data(), bits, decoded.data(), options);
        BOOST_TEST(decoded.back() == 0xff);
        decoded.pop_back();
        return vouched;
    }

    static constexpr size_t bits = 4003;
    std::mt19937 random{ 1 };
    std::unique_ptr<channel_code> code = make_code("ldpc:5/6");
    std::vector<uint8_t> info = std::vector<uint8_t>((bits + 7) / 8);
    std::vector<uint8_t> decoded;
    std::vector<float> llrs;
};

} // namespace

BOOST_FIXTURE_TEST_CASE(a_corrected_block_is_vouched_for_and_its_spare_bits_cleared,
                        block)
{
    for_each_simd_target([&] {
        BOOST_TEST(decode());
        BOOST_TEST(decoded == info);
    });
}

BOOST_FIXTURE_TEST_CASE(one_ruined_codeword_is_not_vouched_for_and_spares_the_rest, block)
{
    std::normal_distribution<float> noise;
    std::generate_n(llrs.begin(), 1000, [&] { return noise(random); });
    for_each_simd_target([&] {
        BOOST_TEST(!decode());
        BOOST_TEST(std::equal(info.begin() + 170, info.end(), decoded.begin() + 170));
    });
}

BOOST_FIXTURE_TEST_CASE(silence_is_not_taken_for_the_zero_codeword, block)
{
    std::fill(llrs.begin(), llrs.end(), 0.0F);
    for_each_simd_target([&] { BOOST_TEST(!decode()); });
}

BOOST_FIXTURE_TEST_CASE(accept_sees_the_decisions_and_has_the_last_word, block)
{
    decode_options options;
    options.accept = [](const uint8_t*) { return false; };
    BOOST_TEST(!decode(options));

    // The only error is now a parity bit, too strong for one iteration to correct.
    std::transform(llrs.begin(), llrs.end(), llrs.begin(),
                   [](float llr) { return std::abs(llr) < 1 ? -2 * llr : llr; });
    llrs.back() *= -10;
    options.iterations = 1;
    options.accept = [&](const uint8_t* seen) {
        return std::equal(info.begin(), info.end(), seen);
    };
    BOOST_TEST(decode(options));
    options.accept = nullptr;
    BOOST_TEST(!decode(options));
}
