// SPDX-License-Identifier: GPL-3.0-or-later
// Each estimator on full rows of the presets' 52 tones, with four paths at 20 dB.
#include <gnuradio/mimo/dsp/channel_estimator.h>
#include <gnuradio/mimo/dsp/frequency_estimator.h>
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include <benchmark/benchmark.h>

#include <numeric>

namespace gr::mimo::dsp {
namespace {

constexpr int links = 64;
constexpr int paths = 4;
constexpr float noise_variance = 0.01F;

tone_grid noisy_links(const frame_format& format)
{
    gaussian_noise random(1, 0);
    tone_grid rows(links, format.used_count());
    for (int link = 0; link < links; ++link) {
        simd_vector<cf32> taps(paths), values(format.used_count());
        random.add(taps.data(), paths, 1.0 / paths);
        random.add(values.data(), values.size(), noise_variance);
        for (int k = 0; k < format.used_count(); ++k)
            for (int delay = 0; delay < paths; ++delay)
                values[k] +=
                    taps[delay] *
                    cf32(std::polar(1.0, -2 * pi * delay * format.grid_tones()[k] /
                                             format.fft_size()));
        rows.write_row(link, values.data());
    }
    return rows;
}

void estimate(benchmark::State& state, const std::string& name)
{
    const frame_format format = frame_format::preset("siso");
    std::vector<int> all(format.used_count());
    std::iota(all.begin(), all.end(), 0);
    const auto estimator = make_frequency_estimator(format, name);
    estimator->prepare(all);
    const tone_grid given = noisy_links(format);
    tone_grid rows;
    for ([[maybe_unused]] auto _ : state) {
        rows = given;
        for (int link = 0; link < links; ++link)
            benchmark::DoNotOptimize(
                estimator->estimate(all, rows.from(link), noise_variance));
    }
    state.SetItemsProcessed(state.iterations() * links);
}

[[maybe_unused]] const bool registered = [] {
    for (const std::string& name : estimator_names())
        benchmark::RegisterBenchmark(
            ("estimator/" + name).c_str(), estimate,
            name); // NOLINT(clang-analyzer-cplusplus.NewDeleteLeaks)
    return true;
}();

} // namespace
} // namespace gr::mimo::dsp
