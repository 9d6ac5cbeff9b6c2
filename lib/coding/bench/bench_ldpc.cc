// SPDX-License-Identifier: GPL-3.0-or-later
// Items are information bits, in packets of 1500 bytes.
#include <gnuradio/mimo/dsp/channel_code.h>

#include <benchmark/benchmark.h>

#include <cmath>
#include <random>

namespace gr::mimo::dsp {
namespace {

constexpr size_t packet_bits = 8 * 1500;

//! BPSK in white noise. The time depends on the noise, so packets take turns, but so few
//! that their LLRs are in the cache, as they are in a receiver.
void decode_ldpc(benchmark::State& state, const char* code_name, double eb_n0_db)
{
    constexpr size_t packets = 16;
    const auto code = make_code(code_name);
    std::vector<uint8_t> coded(code->coded_bits(packet_bits));
    const double rate = packet_bits / static_cast<double>(coded.size());
    std::mt19937 random(1);
    std::normal_distribution<float> noise(
        0, static_cast<float>(std::pow(10, -eb_n0_db / 20) / std::sqrt(2 * rate)));
    std::vector<std::vector<uint8_t>> sent(packets);
    std::vector<std::vector<float>> llrs(packets);
    for (size_t i = 0; i < packets; ++i) {
        while (sent[i].size() < packet_bits / 8)
            sent[i].push_back(random());
        code->encode(sent[i].data(), packet_bits, coded.data());
        for (const uint8_t bit : coded)
            llrs[i].push_back((bit != 0 ? 1.0F : -1.0F) + noise(random));
    }

    std::vector<uint8_t> decoded(packet_bits / 8);
    size_t turn = 0;
    size_t lost = 0;
    for ([[maybe_unused]] auto iteration : state) {
        code->decode(llrs[turn % packets].data(), packet_bits, decoded.data());
        lost += decoded != sent[turn++ % packets] ? 1 : 0;
    }
    state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(packet_bits));
    state.counters["packet_loss"] = static_cast<double>(lost) / static_cast<double>(turn);
    if (lost > 1 + turn / 8)
        state.SkipWithError("decoded wrongly");
}

void encode_ldpc(benchmark::State& state, const char* code_name)
{
    const auto code = make_code(code_name);
    const std::vector<uint8_t> info(packet_bits / 8, 0x5a);
    std::vector<uint8_t> coded(code->coded_bits(packet_bits));
    for ([[maybe_unused]] auto iteration : state) {
        code->encode(info.data(), packet_bits, coded.data());
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(packet_bits));
}

// The first two are at the Eb/N0 that loses 1% of packets.
BENCHMARK_CAPTURE(decode_ldpc, , "ldpc:5/6", 3.8)->Name("ldpc/ours");
BENCHMARK_CAPTURE(decode_ldpc, , "ldpc:1/2", 1.85)->Name("ldpc/half_rate");
BENCHMARK_CAPTURE(decode_ldpc, , "ldpc:5/6", 7.0)->Name("ldpc/strong_signal");
BENCHMARK_CAPTURE(encode_ldpc, , "ldpc:5/6")->Name("ldpc/encode");

} // namespace
} // namespace gr::mimo::dsp
