// SPDX-License-Identifier: GPL-3.0-or-later
// Soft detection of 4x4 vectors, from the channel to the LLRs.
#include "detection/qa/random_problem.h"
#ifdef MIMO_HAVE_ITPP
#include "detection/qa/itpp_demodulator.h"
#endif

#include <benchmark/benchmark.h>

namespace gr::mimo::dsp {
namespace {

constexpr int size = 4;
constexpr int tones = 48;
constexpr float noise_variance = 0.1F;

// Each channel serves `calls` vectors.
void ours(benchmark::State& state,
          const std::string& name,
          const char* modulation,
          int calls)
{
    random_problem problem(size, modulation, tones, noise_variance);
    const std::unique_ptr<detector> engine = make_detector(name);
    for ([[maybe_unused]] auto _ : state) {
        problem.run(*engine, calls);
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * tones * calls);
}

void theirs(benchmark::State& state, [[maybe_unused]] const char* modulation)
{
#ifdef MIMO_HAVE_ITPP
    const random_problem problem(size, modulation, tones, noise_variance);
    std::vector<itpp::cmat> h(tones);
    std::vector<itpp::cvec> y(tones);
    for (int k = 0; k < tones; ++k) {
        h[k] = itpp_matrix(problem.channel, size, k);
        y[k] = itpp_matrix(problem.received, 1, k).get_col(0);
    }
    itpp_demodulator peer(size, problem.points);
    const itpp::QLLRvec prior = itpp::zeros_i(size * problem.points.bits());
    itpp::QLLRvec llrs;
    int k = 0;
    for ([[maybe_unused]] auto _ : state) {
        peer.demodulate_soft_bits(y[k], h[k], noise_variance, prior, llrs,
                                  itpp::Modulator_ND::FULL_ENUM_MAXLOG);
        benchmark::DoNotOptimize(llrs._data());
        k = (k + 1) % tones;
    }
    state.SetItemsProcessed(state.iterations());
#else
    state.SkipWithError("IT++ was not installed at build time");
#endif
}

BENCHMARK_CAPTURE(ours, ml, "ml", "qam16", 1)->Name("ml_4x4/ours");
BENCHMARK_CAPTURE(theirs, ml, "qam16")->Name("ml_4x4/itpp");
BENCHMARK_CAPTURE(ours, ml, "ml", "qpsk", 1)->Name("ml_4x4_qpsk/ours");
BENCHMARK_CAPTURE(theirs, ml, "qpsk")->Name("ml_4x4_qpsk/itpp");
BENCHMARK_CAPTURE(ours, k_best, "k-best", "qam16", 1)->Name("k_best_4x4/ours");

[[maybe_unused]] const bool registered = [] {
    for (const std::string& name : detector_names())
        benchmark::RegisterBenchmark(("detector/" + name).c_str(), ours, name, "qam16",
                                     20);
    return true;
}();

} // namespace
} // namespace gr::mimo::dsp
