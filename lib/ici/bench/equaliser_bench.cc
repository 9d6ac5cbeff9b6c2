// SPDX-License-Identifier: GPL-3.0-or-later
// equaliser/NAME is at FFT 256, and equaliser/NAME/SIZE shows how the cost grows. Items
// are FFT bins of one pass, with the channel given.
#include <gnuradio/mimo/dsp/ici_equaliser.h>

#include <benchmark/benchmark.h>

#include <random>

namespace gr::mimo::dsp {
namespace {

constexpr int symbols = 4;

// Two paths, which fade across the band.
tone_grid paths(const frame_format& format, float gain, std::mt19937& random)
{
    std::normal_distribution<float> normal(0, gain / 2);
    tone_grid grid(symbols, format.used_count());
    for (int symbol = 0; symbol < symbols; ++symbol) {
        const cf32 direct(normal(random), normal(random)),
            echo(normal(random), normal(random));
        for (int k = 0; k < grid.tones(); ++k)
            grid.set(symbol, k,
                     direct +
                         echo * cf32(std::polar(1.0, -6 * pi * format.grid_tones()[k] /
                                                         format.fft_size())));
    }
    return grid;
}

void equalise(benchmark::State& state, const std::string& name, int size)
{
    format_spec spec;
    spec.fft_size = size;
    const frame_format format(spec);
    ici_equaliser equaliser(format, 1, name);

    std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp)
    received_frame given;
    given.rx_antennas = 1;
    frame_report& report = given.users.emplace_back().report;
    report.header.emplace().modulation = "qpsk";
    given.payload_symbols = report.payload_symbols = symbols;
    given.window_advance.assign(format.training_windows() + symbols, 0);
    given.noise_variance = { 1e-3F };
    given.varying_channel = paths(format, 1, random);
    const std::vector<tone_grid> variation{ paths(format, 0.13F, random) };
    given.tones.reset(given.window_advance.size(), format.used_count());
    for (int symbol = 0; symbol < symbols; ++symbol)
        for (int k = 0; k < format.used_count(); ++k)
            given.tones.set(
                format.training_windows() + symbol, k,
                given.varying_channel.at(symbol, k) *
                    cf32(std::polar(1.0, pi / 4 * (2 * (random() % 4) + 1.0))));

    received_frame frame;
    for ([[maybe_unused]] auto _ : state) {
        frame = given;
        equaliser.process(frame, variation);
    }
    state.SetItemsProcessed(state.iterations() * symbols * size);
}

[[maybe_unused]] const bool registered = [] {
    for (const std::string& name : equaliser_names()) {
        if (name == "none")
            continue;
        const std::string title = "equaliser/" + name;
        benchmark::RegisterBenchmark(title.c_str(), equalise, name, 256);
        for (int size = 128; size <= (name == "mmse" || name == "zf" ? 128 : 2048);
             size *= 2)
            benchmark::RegisterBenchmark((title + "/" + std::to_string(size)).c_str(),
                                         equalise, name, size);
    }
    return true;
}();

} // namespace
} // namespace gr::mimo::dsp
