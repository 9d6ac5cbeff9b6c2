// SPDX-License-Identifier: GPL-3.0-or-later
// Items are information bits, and every block has 1500 bytes unless it is a header.
#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/crc.h>
#include <gnuradio/mimo/dsp/scrambler.h>

#include <benchmark/benchmark.h>
#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>
#include <random>

namespace gr::mimo::dsp {
namespace {

constexpr size_t packet_bits = 8 * 1500;
constexpr size_t header_bits = 66;

//! Random bits, sent as +-1 at an SNR that leaves every code free of errors.
struct noisy_block {
    noisy_block(const char* code_name, size_t bits)
        : code(make_code(code_name)), info((bits + 7) / 8), coded(code->coded_bits(bits))
    {
        std::mt19937 random(1);
        for (size_t i = 0; i < bits; ++i)
            info[i / 8] |= random() % 2 << (7 - i % 8);
        code->encode(info.data(), bits, coded.data());
        std::normal_distribution<float> noise(0, 0.2f);
        for (const uint8_t bit : coded)
            llrs.push_back(2 * bit - 1 + noise(random));
    }

    std::unique_ptr<channel_code> code;
    std::vector<uint8_t> info;
    std::vector<uint8_t> coded;
    std::vector<float> llrs;
};

template <class Work>
void measure(benchmark::State& state, size_t bits, Work work)
{
    for ([[maybe_unused]] auto iteration : state) {
        work();
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * bits);
}

void decode(benchmark::State& state, const char* code_name, size_t bits)
{
    noisy_block block(code_name, bits);
    std::vector<uint8_t> decoded(block.info.size());
    measure(state, bits,
            [&] { block.code->decode(block.llrs.data(), bits, decoded.data()); });
    if (decoded != block.info)
        state.SkipWithError("decoded wrongly");
}

//! VOLK gives gr-fec its fastest kernel. It is spared the conversion from floats and the
//! packing of its output, both of which our figure includes.
void decode_with_gr_fec(benchmark::State& state)
{
    const noisy_block block("conv:1/2", packet_bits);
    const auto decoder = fec::code::cc_decoder::make(packet_bits, 7, 2, { 0155, 0117 }, 0,
                                                     0, CC_TERMINATED);
    std::vector<uint8_t> soft_bits, decoded(packet_bits);
    for (const float llr : block.llrs)
        soft_bits.push_back(std::clamp(128 + 48 * llr, 0.0f, 255.0f));
    measure(state, packet_bits,
            [&] { decoder->generic_work(soft_bits.data(), decoded.data()); });
    for (size_t i = 0; i < packet_bits; ++i)
        if (decoded[i] != (block.info[i / 8] >> (7 - i % 8) & 1))
            return state.SkipWithError("decoded wrongly");
}

//! Every iteration runs, since nothing is accepted.
void decode_turbo(benchmark::State& state, const char* code_name, size_t bits)
{
    noisy_block block(code_name, bits);
    std::vector<uint8_t> decoded(block.info.size());
    const decode_options options{ 4, [](const uint8_t*) { return false; } };
    measure(state, bits, [&] {
        block.code->decode(block.llrs.data(), bits, decoded.data(), options);
    });
    if (decoded != block.info)
        state.SkipWithError("decoded wrongly");
}

void decode_softly(benchmark::State& state, const char* code_name)
{
    noisy_block block(code_name, packet_bits);
    std::vector<float> extrinsic(block.llrs.size());
    const decode_options options{ 0, {}, extrinsic.data() };
    measure(state, packet_bits, [&] {
        block.code->decode(block.llrs.data(), packet_bits, block.info.data(), options);
    });
}

void encode(benchmark::State& state, const char* code_name)
{
    noisy_block block(code_name, packet_bits);
    measure(state, packet_bits, [&] {
        block.code->encode(block.info.data(), packet_bits, block.coded.data());
    });
}

void check_and_scramble(benchmark::State& state)
{
    std::vector<uint8_t> bytes(packet_bits / 8);
    measure(state, packet_bits, [&] {
        benchmark::DoNotOptimize(crc32(bytes.data(), bytes.size()));
        scramble(bytes.data(), bytes.size(), 1);
    });
}

BENCHMARK_CAPTURE(decode, , "conv:1/2", packet_bits)->Name("viterbi/ours");
BENCHMARK(decode_with_gr_fec)->Name("viterbi/gr_fec");
BENCHMARK_CAPTURE(decode, , "conv:5/6", packet_bits)->Name("viterbi/punctured");
BENCHMARK_CAPTURE(decode, , "conv:1/2", header_bits)->Name("viterbi/header");
BENCHMARK_CAPTURE(decode_turbo, , "turbo:1/3", packet_bits)->Name("turbo/ours");
BENCHMARK_CAPTURE(decode_turbo, , "turbo:3/4", packet_bits)->Name("turbo/punctured");
BENCHMARK_CAPTURE(decode_turbo, , "turbo75:1/2", 504)->Name("turbo/short_75");
BENCHMARK_CAPTURE(decode_softly, , "conv:7,5")->Name("bcjr/4_states");
BENCHMARK_CAPTURE(decode_softly, , "conv:1/2")->Name("bcjr/64_states");
BENCHMARK_CAPTURE(decode_softly, , "conv:561,753")->Name("bcjr/256_states");
BENCHMARK_CAPTURE(encode, , "turbo:1/3")->Name("coding/encode_turbo");
BENCHMARK_CAPTURE(decode, , "none", packet_bits)->Name("coding/decode_uncoded");
BENCHMARK_CAPTURE(encode, , "conv:3/4")->Name("coding/encode_convolutional");
BENCHMARK(check_and_scramble)->Name("coding/crc32_and_scrambler");

} // namespace
} // namespace gr::mimo::dsp
