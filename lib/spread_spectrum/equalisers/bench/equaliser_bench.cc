// SPDX-License-Identifier: GPL-3.0-or-later
// Six users on eight branches, or for spread_design_16 sixteen on sixteen, with 32 taps.
// The items of spread_filter are symbol periods, each with a symbol of every user.
#include <gnuradio/mimo/dsp/gaussian_noise.h>
#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include <benchmark/benchmark.h>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int lags = 4;
constexpr int symbols = 2000;

std::vector<cf32> random_values(int count, float variance, int seed)
{
    std::vector<cf32> values(count);
    gaussian_noise(seed).add(values.data(), values.size(), variance);
    return values;
}

// Each user is 20 dB above the noise.
symbol_channel random_channel(int users, int branches)
{
    return { random_values(lags * users * branches, 1.0F / (lags * branches), 1),
             std::vector<cf32>(branches, 0.01F) };
}

void design(benchmark::State& state, const std::string& name, int users, int branches)
{
    equaliser subject(name + ":taps=32", users, branches);
    const symbol_channel channel = random_channel(users, branches);
    for ([[maybe_unused]] auto _ : state)
        if (subject.design(channel).fell_back)
            state.SkipWithError("the design fell back to the linear one");
    state.SetItemsProcessed(state.iterations());
}

// The work does not depend on the samples, so they are noise.
void filter(benchmark::State& state, const std::string& name, int users, int branches)
{
    equaliser subject(name + ":taps=32", users, branches);
    subject.design(random_channel(users, branches));
    const std::vector<cf32> samples = random_values(branches * symbols, 1, 2);
    std::vector<const cf32*> rows(branches);
    for (int u = 0; u < branches; ++u)
        rows[u] = &samples[u * symbols];
    const std::vector<std::vector<symbol_run>> runs(
        users, { { symbols, &constellation::named("qpsk") } });
    for ([[maybe_unused]] auto _ : state)
        benchmark::DoNotOptimize(subject.equalise(rows, symbols, runs).data());
    state.SetItemsProcessed(state.iterations() * symbols);
}

[[maybe_unused]] const bool registered = [] {
    using benchmark::RegisterBenchmark;
    for (const std::string& name : equaliser_names()) {
        RegisterBenchmark(("spread_design/" + name).c_str(), design, name, 6, 8);
        RegisterBenchmark(("spread_design_16/" + name).c_str(), design, name, 16, 16);
        RegisterBenchmark(("spread_filter/" + name).c_str(), filter, name, 6, 8);
    }
    return true;
}();

} // namespace
} // namespace gr::mimo::dsp::spread
