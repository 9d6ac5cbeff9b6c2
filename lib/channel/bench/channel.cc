// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel.h>
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include <benchmark/benchmark.h>

namespace gr::mimo::dsp {
namespace {

constexpr int samples = 8192;

void gaussian_noise_samples(benchmark::State& state)
{
    gaussian_noise noise(1);
    std::vector<cf32> output(samples);
    for ([[maybe_unused]] auto round : state)
        noise.add(output.data(), samples, 1);
    state.SetItemsProcessed(state.iterations() * samples);
}
BENCHMARK(gaussian_noise_samples)->Name("channel/noise");

void rayleigh_2x2(benchmark::State& state)
{
    channel_options options;
    options.tx_antennas = options.rx_antennas = 2;
    options.snr_db = 20;
    options.fading = "rayleigh";
    options.taps = 8;
    options.frequency_offset = { 1e-3 };
    options.clock_ppm = { static_cast<double>(state.range(0)) };
    options.doppler = static_cast<double>(state.range(1)) / 100 / 64;
    channel model(options);

    std::vector<cf32> input(samples);
    gaussian_noise(1).add(input.data(), samples, 1);
    const cf32* const inputs[] = { input.data(), input.data() };
    channel::antenna_samples output;
    for ([[maybe_unused]] auto round : state) {
        model.start_burst();
        model.push(inputs, samples, output);
        for (auto& antenna : output)
            antenna.clear();
    }
    state.SetItemsProcessed(state.iterations() * samples);
}
BENCHMARK(rayleigh_2x2)
    ->Name("channel/rayleigh_2x2")
    ->ArgNames({ "ppm", "doppler_percent" })
    ->Args({ 0, 0 })
    ->Args({ 40, 0 })
    ->Args({ 0, 1 })
    ->Args({ 0, 10 });

} // namespace
} // namespace gr::mimo::dsp
