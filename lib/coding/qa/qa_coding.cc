// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/crc.h>
#include <gnuradio/mimo/dsp/scrambler.h>

#include "base/qa/simd_targets.h"
#include "coding/viterbi_decoder.h"

#include <itpp/comm/convcode.h>

#include <cmath>
#include <numeric>
#include <random>

using namespace gr::mimo::dsp;

namespace {

using bytes = std::vector<uint8_t>;

//! The puncturing matrices of 802.11: a row for each generator.
const struct {
    const char* name;
    const char* matrix;
} rates[] = {
    { "conv:1/2", "1; 1" },
    { "conv:2/3", "1 1; 1 0" },
    { "conv:3/4", "1 1 0; 1 0 1" },
    { "conv:5/6", "1 1 0 1 0; 1 0 1 0 1" },
};

//! IT++'s encoder and its double-precision Viterbi decoder, with puncturing around them.
class reference_code
{
public:
    explicit reference_code(const char* matrix) : d_matrix(matrix)
    {
        d_code.set_generator_polynomials(itpp::ivec("0133 0171"), 7);
    }

    bytes encode(const itpp::bvec& info)
    {
        itpp::bvec all;
        d_code.encode_tail(info, all);
        bytes coded;
        for (int i = 0; i < all.size(); ++i)
            if (sends(i))
                coded.push_back(all[i].value());
        return coded;
    }

    std::string pattern() const
    {
        std::string result;
        for (int i = 0; i < d_matrix.size(); ++i)
            result += sends(i) ? '1' : '0';
        return result;
    }

    itpp::bvec decode(const std::vector<float>& llrs, int info_bits)
    {
        itpp::vec all(2 * (info_bits + 6));
        for (int i = 0, next = 0; i < all.size(); ++i)
            all[i] = sends(i) ? -llrs[next++] : 0;
        itpp::bvec info;
        d_code.decode_tail(all, info);
        return info;
    }

private:
    bool sends(int i) const { return d_matrix(i % 2, i / 2 % d_matrix.cols()) == 1; }

    itpp::imat d_matrix;
    itpp::Convolutional_Code d_code;
};

itpp::bvec random_bits(int count, std::mt19937& random)
{
    itpp::bvec bits(count);
    for (int i = 0; i < count; ++i)
        bits[i] = static_cast<int>(random() % 2);
    return bits;
}

bytes packed(const itpp::bvec& bits)
{
    bytes result((bits.size() + 7) / 8);
    for (int i = 0; i < bits.size(); ++i)
        result[i / 8] |= bits[i].value() << (7 - i % 8);
    return result;
}

bytes decode(channel_code& code, const std::vector<float>& llrs, size_t info_bits)
{
    bytes info((info_bits + 7) / 8, 0xff);
    code.decode(llrs.data(), info_bits, info.data());
    return info;
}

//! Loses no more blocks than IT++ does on the same noise, with a signal 0.05 dB weaker.
//! The signal is BPSK, with `power_gain(i)` on bit i.
template <class Gain>
void check_against_float_decoder(int rate, double snr_db, Gain power_gain)
{
    constexpr int info_bits = 400, blocks = 3000;
    const auto code = make_code(rates[rate].name);
    reference_code reference(rates[rate].matrix);
    std::mt19937 random(5);
    std::uniform_real_distribution<double> scale_log10(-6, 9);
    std::normal_distribution<double> gaussian;
    int lost = 0, reference_lost = 0;
    for (int block = 0; block < blocks; ++block) {
        const itpp::bvec info = random_bits(info_bits, random);
        const double scale = std::pow(10, scale_log10(random));
        std::vector<float> llrs, weaker_llrs;
        for (const uint8_t bit : reference.encode(info)) {
            const double mean = 4 * std::pow(10, snr_db / 10) * power_gain(llrs.size());
            const double signal = bit ? mean : -mean;
            const double noise = std::sqrt(2 * mean) * gaussian(random);
            llrs.push_back(scale * (signal + noise));
            weaker_llrs.push_back(std::pow(10, -0.05 / 20) * signal + noise);
        }
        lost += decode(*code, llrs, info_bits) != packed(info);
        reference_lost += reference.decode(weaker_llrs, info_bits) != info;
    }
    BOOST_TEST_CONTEXT(rates[rate].name << " at " << snr_db << " dB")
    {
        BOOST_TEST(reference_lost > blocks / 20);
        BOOST_TEST(reference_lost < blocks / 2);
        BOOST_TEST(lost <= reference_lost);
    }
}

} // namespace

BOOST_AUTO_TEST_CASE(crcs_give_their_published_check_values)
{
    const bytes digits = { '1', '2', '3', '4', '5', '6', '7', '8', '9' };
    BOOST_TEST(crc32(digits.data(), digits.size()) == 0xcbf43926);
    BOOST_TEST(crc16(digits.data(), digits.size()) == 0x29b1);
    BOOST_TEST(crc32(nullptr, 0) == 0);
    BOOST_TEST(crc16(nullptr, 0) == 0xffff);
}

BOOST_AUTO_TEST_CASE(scrambler_follows_its_recurrence_from_any_phase)
{
    std::vector<bool> sequence = { 0, 0, 0, 0, 1, 1, 1 };
    for (size_t i = 7; i < 3000; ++i) {
        sequence.push_back(sequence[i - 7] != sequence[i - 4]);
        BOOST_REQUIRE(scrambler_bit(i) == sequence[i]);
    }
    for (size_t phase = 0; phase < 300; ++phase) {
        bytes data(phase + 1, 0xa5), expected = data;
        for (size_t i = 0; i < 8 * data.size(); ++i)
            expected[i / 8] ^= sequence[phase + i] << (7 - i % 8);
        scramble(data.data(), data.size(), phase);
        BOOST_REQUIRE(data == expected);
    }
}

BOOST_AUTO_TEST_CASE(encoder_matches_itpp_and_stays_within_its_buffers)
{
    std::mt19937 random(1);
    for (const auto& [name, matrix] : rates) {
        const auto code = make_code(name);
        reference_code reference(matrix);
        for (int info_bits = 1; info_bits < 200; ++info_bits) {
            const itpp::bvec info = random_bits(info_bits, random);
            bytes expected = reference.encode(info);
            BOOST_REQUIRE(code->coded_bits(info_bits) == expected.size());
            expected.resize(expected.size() + 16, 0xee);

            bytes with_spare_bits = packed(info), coded(expected.size(), 0xee);
            with_spare_bits.back() |= (1 << (-info_bits & 7)) - 1;
            code->encode(with_spare_bits.data(), info_bits, coded.data());
            BOOST_REQUIRE(coded == expected);
        }
    }
}

BOOST_AUTO_TEST_CASE(viterbi_finds_a_path_as_likely_as_itpp_does_in_pure_noise)
{
    std::mt19937 random(2);
    for (const auto& rate : rates) {
        const auto code = make_code(rate.name);
        reference_code reference(rate.matrix);
        viterbi_decoder decoder({ reference.pattern() });
        for (int info_bits = 7; info_bits < 1000; info_bits += 1 + info_bits / 32) {
            // No cost saturates with such small levels. The padding is noise too.
            bytes coded(code->coded_bits(info_bits));
            std::vector<int8_t> levels(coded.size() + viterbi_decoder::padding);
            for (int8_t& level : levels)
                level = std::uniform_int_distribution<>(-8, 8)(random);
            const std::vector<float> llrs(levels.begin(), levels.end());
            const auto likelihood = [&](const bytes& info) {
                code->encode(info.data(), info_bits, coded.data());
                return std::inner_product(coded.begin(), coded.end(), llrs.begin(), 0.0);
            };
            const double best = likelihood(packed(reference.decode(llrs, info_bits)));
            for_each_simd_target([&] {
                bytes info((info_bits + 7) / 8, 0xff);
                decoder.decode(levels.data(), info_bits, info.data());
                BOOST_TEST(likelihood(info) == best);
                BOOST_TEST(info.back() % (1 << (-info_bits & 7)) == 0);
            });
        }
    }
}

BOOST_AUTO_TEST_CASE(simd_targets_agree_on_llrs_that_saturate_or_are_not_finite)
{
    std::mt19937 random(6);
    for (const std::string& name : code_names()) {
        const auto code = make_code(name);
        // The windows of a BCJR decoder follow the number of lanes.
        const bool has_windows = name[0] == 't' || name.find(',') != std::string::npos;
        for (int info_bits = 1; info_bits < 1000; info_bits += 1 + info_bits / 32) {
            const float oddities[] = { 0, NAN, INFINITY, -INFINITY, 1e-42f, -3e38f };
            std::vector<float> llrs(code->coded_bits(info_bits));
            for (float& llr : llrs)
                llr = random() % 10 ? std::cauchy_distribution<float>()(random)
                                    : oddities[random() % std::size(oddities)];
            const bytes on_best_target = decode(*code, llrs, info_bits);
            BOOST_TEST(on_best_target.back() % (1 << (-info_bits & 7)) == 0);
            if (has_windows)
                continue;
            for_each_simd_target(
                [&] { BOOST_TEST(decode(*code, llrs, info_bits) == on_best_target); });
        }
    }
}

BOOST_AUTO_TEST_CASE(quantising_loses_nothing_in_awgn)
{
    const auto flat = [](size_t) { return 1.0; };
    check_against_float_decoder(0, -1, flat);
    check_against_float_decoder(3, 2.8, flat);
}

BOOST_AUTO_TEST_CASE(quantising_loses_nothing_in_rayleigh_fading)
{
    std::mt19937 random(3);
    const auto fading = [&](size_t) { return std::exponential_distribution<>()(random); };
    check_against_float_decoder(0, 1.5, fading);
    check_against_float_decoder(3, 8, fading);
}

BOOST_AUTO_TEST_CASE(quantising_loses_nothing_among_very_unequal_bits)
{
    std::mt19937 random(4);
    const auto spread_over_40_db = [&](size_t) {
        return std::pow(10, std::uniform_real_distribution<>(-4, 0)(random));
    };
    check_against_float_decoder(0, 21, spread_over_40_db);
    check_against_float_decoder(3, 32, spread_over_40_db);

    const auto one_strong_stream = [](size_t i) { return i / 3 % 2 ? 1e4 : 1; };
    check_against_float_decoder(2, -1, one_strong_stream);
    const auto dead_tones = [](size_t i) { return i % 5 ? 1 : 1e-20; };
    check_against_float_decoder(0, 0.5, dead_tones);
}
