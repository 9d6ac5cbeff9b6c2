// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/cyclic_prefix_sync.h>
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include <benchmark/benchmark.h>

namespace gr::mimo::dsp {
namespace {

//! LTE's prefix pattern on one antenna, with the FFT size as the argument.
void lte_prefixes(benchmark::State& state)
{
    cyclic_prefix_options options;
    const int size = options.fft_size = static_cast<int>(state.range(0));
    options.cyclic_prefix.assign(7, 9 * size / 128);
    options.cyclic_prefix[0] = 10 * size / 128;
    cyclic_prefix_sync sync(options);

    gaussian_noise noise(1);
    std::vector<cf32> slot;
    for (const int prefix : options.cyclic_prefix) {
        std::vector<cf32> body(size);
        noise.add(body.data(), size, 1);
        slot.insert(slot.end(), body.end() - prefix, body.end());
        slot.insert(slot.end(), body.begin(), body.end());
    }

    const cf32* const antenna = slot.data();
    synced_symbols output;
    for ([[maybe_unused]] auto round : state) {
        sync.push(&antenna, slot.size(), output);
        output.symbols.clear();
        output.samples[0].clear();
    }
    state.SetItemsProcessed(state.iterations() * static_cast<int64_t>(slot.size()));
}
BENCHMARK(lte_prefixes)
    ->Name("cyclic_prefix_sync/lte")
    ->ArgName("fft")
    ->Arg(128)
    ->Arg(2048);

} // namespace
} // namespace gr::mimo::dsp
