// SPDX-License-Identifier: GPL-3.0-or-later
// The floor of any OFDM receiver. Items are samples of symbols with a prefix of a
// quarter.
#include "base/row_fft.h"

#include <benchmark/benchmark.h>
#include <fftw3.h>

namespace gr::mimo::dsp {
namespace {

constexpr int batch_samples = 1024;

void transform(benchmark::State& state, bool with_fftw)
{
    const auto size = static_cast<int>(state.range(0));
    const int count = batch_samples / size;
    row_fft ours(size);
    simd_vector<cf32> in(batch_samples), out(batch_samples);
    // FFTW gets its best: a timed plan for the whole batch.
    fftwf_plan theirs = fftwf_plan_many_dft(
        1, &size, count, reinterpret_cast<fftwf_complex*>(in.data()), nullptr, 1, size,
        reinterpret_cast<fftwf_complex*>(out.data()), nullptr, 1, size, FFTW_FORWARD,
        FFTW_MEASURE);
    in.assign(batch_samples, 1);
    tone_grid bins(count, size);
    for ([[maybe_unused]] auto _ : state)
        if (with_fftw)
            fftwf_execute(theirs);
        else
            ours.forward(in.data(), count, bins.from(0));
    fftwf_destroy_plan(theirs);
    state.SetItemsProcessed(state.iterations() * (batch_samples + batch_samples / 4));
}

BENCHMARK_CAPTURE(transform, , false)->Name("fft/ours")->Arg(64)->Arg(1024);
BENCHMARK_CAPTURE(transform, , true)->Name("fft/fftw")->Arg(64)->Arg(1024);

} // namespace
} // namespace gr::mimo::dsp
