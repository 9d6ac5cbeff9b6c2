// SPDX-License-Identifier: GPL-3.0-or-later
// The floor of any OFDM receiver. Items are samples of symbols with a prefix of a
// quarter.
#include "base/row_fft.h"

#include <benchmark/benchmark.h>

namespace gr::mimo::dsp {
namespace {

constexpr int batch_samples = 1024;

void transform(benchmark::State& state, bool with_fftw)
{
    const auto size = static_cast<int>(state.range(0));
    const int count = batch_samples / size;
    row_fft ours(size);
    const fft theirs(size, fft::forward);
    simd_vector<cf32> in(batch_samples, 1), out(batch_samples);
    tone_grid bins(count, size);
    for ([[maybe_unused]] auto _ : state)
        if (with_fftw)
            for (int first = 0; first < batch_samples; first += size)
                theirs(&in[first], &out[first]);
        else
            ours.forward(in.data(), count, bins.from(0));
    state.SetItemsProcessed(state.iterations() * (batch_samples + batch_samples / 4));
}

BENCHMARK_CAPTURE(transform, , false)->Name("fft/ours")->Arg(64)->Arg(1024);
BENCHMARK_CAPTURE(transform, , true)->Name("fft/fftw")->Arg(64)->Arg(1024);

} // namespace
} // namespace gr::mimo::dsp
