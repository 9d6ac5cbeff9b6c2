// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_code.h>

#include "base/qa/simd_targets.h"
#include "coding/bit_packing.h"
#include "coding/qpp_interleaver.h"

#include <itpp/comm/convcode.h>
#include <itpp/comm/turbo.h>

#include <numeric>
#include <random>

using namespace gr::mimo::dsp;

namespace {

using bytes = std::vector<uint8_t>;

const char* const turbo_names[] = { "turbo:1/3", "turbo:1/2", "turbo:3/4",
                                    "turbo75:1/2" };

struct random_block {
    random_block(const std::string& name, size_t bits)
        : code(make_code(name)), bits(bits), info(bits / 8), coded(code->coded_bits(bits))
    {
        std::generate(info.begin(), info.end(), std::ref(random));
        code->encode(info.data(), bits, coded.data());
    }

    itpp::bvec unpacked() const
    {
        itpp::bvec result(static_cast<int>(bits));
        for (int i = 0; i < result.size(); ++i)
            result[i] = info[i / 8] >> (7 - i % 8) & 1;
        return result;
    }

    std::vector<float> llrs(float deviation)
    {
        std::normal_distribution<float> noise;
        std::vector<float> result(coded.begin(), coded.end());
        for (float& llr : result)
            llr = 2 * llr - 1 + deviation * noise(random);
        return result;
    }

    std::mt19937 random{ 1 };
    std::unique_ptr<channel_code> code;
    size_t bits;
    bytes info, coded;
};

bytes as_bytes(const itpp::bvec& bits)
{
    bytes result(bits.size());
    for (int i = 0; i < bits.size(); ++i)
        result[i] = bits[i].value();
    return result;
}

std::vector<int> lte_sizes()
{
    std::vector<int> sizes;
    for (int size = 40; size <= 6144;) {
        sizes.push_back(size);
        size += size < 512 ? 8 : size < 1024 ? 16 : size < 2048 ? 32 : 64;
    }
    return sizes;
}

} // namespace

BOOST_AUTO_TEST_CASE(each_of_the_188_interleavers_is_a_permutation)
{
    BOOST_TEST(lte_sizes().size() == 188);
    for (const size_t size : lte_sizes()) {
        BOOST_TEST(qpp::size_for(size - 7) == size);
        std::vector<uint16_t> sources = qpp::permutation(size), all(size);
        std::iota(all.begin(), all.end(), 0);
        std::sort(sources.begin(), sources.end());
        BOOST_TEST(sources == all);
    }
}

BOOST_AUTO_TEST_CASE(each_lte_size_encodes_as_in_itpp_and_decodes)
{
    const itpp::ivec generators("013 015");
    for (const int size : lte_sizes()) {
        random_block block("turbo:1/3", size);
        itpp::Turbo_Codec reference;
        reference.set_parameters(generators, generators, 4,
                                 itpp::lte_turbo_interleaver_sequence(size));
        itpp::bvec expected;
        reference.encode(block.unpacked(), expected);
        BOOST_TEST(block.coded == as_bytes(expected));

        const std::vector<float> llrs = block.llrs(0.7F);
        for_each_simd_target([&] {
            bytes info(block.info.size());
            BOOST_TEST(block.code->decode(llrs.data(), size, info.data()));
            BOOST_TEST(info == block.info);
        });
    }
}

BOOST_AUTO_TEST_CASE(short_codes_encode_and_decode_as_in_itpp)
{
    const std::tuple<const char*, const char*, int> codes[] = {
        { "conv:7,5", "07 05", 3 },
        { "conv:15,13,17", "015 013 017", 4 },
        { "conv:25,27,33,37", "025 027 033 037", 5 },
        { "conv:561,753", "0561 0753", 9 },
    };
    for (const auto& [name, generators, constraint_length] : codes) {
        random_block block(name, 4000);
        itpp::Convolutional_Code reference;
        reference.set_generator_polynomials(itpp::ivec(generators), constraint_length);
        BOOST_TEST(block.coded == as_bytes(reference.encode(block.unpacked())));

        const std::vector<float> llrs =
            block.llrs(0.6F * std::sqrt(block.coded.size() / 4000.0F));
        itpp::vec received(static_cast<int>(llrs.size()));
        for (int i = 0; i < received.size(); ++i)
            received[i] = -llrs[i];
        const bytes expected = as_bytes(reference.decode(received));
        BOOST_TEST(expected != as_bytes(block.unpacked()));
        for_each_simd_target([&] {
            bytes info(block.info.size()), bits(block.bits);
            block.code->decode(llrs.data(), block.bits, info.data());
            unpack_bits(info.data(), bits.size(), bits.data());
            // Rounding may turn a near tie.
            BOOST_TEST(std::inner_product(bits.begin(), bits.end(), expected.begin(), 0,
                                          std::plus(), std::not_equal_to()) <= 20);
        });
    }
}

BOOST_AUTO_TEST_CASE(more_information_never_takes_fewer_coded_bits)
{
    for (const char* name : turbo_names) {
        const auto code = make_code(name);
        size_t falls = 0;
        for (size_t bits = 1; bits < size_t{ 8 } * 65539; bits += bits < 40000 ? 1 : 61)
            falls += code->coded_bits(bits + 1) < code->coded_bits(bits);
        BOOST_TEST(falls == 0);
    }
}

BOOST_AUTO_TEST_CASE(accept_ends_the_iterations_and_is_the_verdict)
{
    for (const char* name : turbo_names) {
        random_block block(name, 13000);
        const std::vector<float> llrs = block.llrs(0.45F);
        bytes info(block.info.size());
        for (const int accepted_call : { 1, 3, 5, 6 }) {
            int calls = 0;
            const decode_options options{ 5, [&](const uint8_t*) {
                                             return ++calls == accepted_call;
                                         } };
            BOOST_TEST(block.code->decode(llrs.data(), block.bits, info.data(),
                                          options) == (accepted_call <= 5));
            BOOST_TEST(calls == std::min(accepted_call, 5));
        }
        BOOST_TEST(info == block.info);
    }
}

BOOST_AUTO_TEST_CASE(without_accept_only_a_codeword_in_every_segment_is_vouched_for)
{
    for (const char* name : turbo_names) {
        random_block block(name, 13000);
        std::vector<float> llrs = block.llrs(0.45F);
        std::vector<float> half_lost = block.llrs(3);
        std::copy_n(llrs.begin(), llrs.size() / 2, half_lost.begin());
        const std::vector<float> erased(llrs.size());
        for_each_simd_target([&] {
            bytes info(block.info.size());
            BOOST_TEST(block.code->decode(llrs.data(), block.bits, info.data()));
            BOOST_TEST(info == block.info);
            BOOST_TEST(!block.code->decode(half_lost.data(), block.bits, info.data()));
            BOOST_TEST(!block.code->decode(erased.data(), block.bits, info.data()));
        });
    }
}
