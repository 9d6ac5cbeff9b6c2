// SPDX-License-Identifier: GPL-3.0-or-later
// MMSE detection with a new channel on every tone: factor, filter, unbias and give the
// SINR.
#include "base/linear_filter.h"

#include <Eigen/Dense>
#include <benchmark/benchmark.h>

#include <random>

namespace gr::mimo::dsp {
namespace {

constexpr int tones = 48;
constexpr float noise_variance = 0.05F;

tone_grid random_grid(int rows)
{
    std::mt19937 engine(rows);
    std::normal_distribution<float> normal(0, 0.7F);
    tone_grid grid(rows, tones);
    for (int row = 0; row < rows; ++row)
        for (int k = 0; k < tones; ++k)
            grid.set(row, k, { normal(engine), normal(engine) });
    return grid;
}

template <int Size>
void ours(benchmark::State& state)
{
    const tone_grid channel = random_grid(Size * Size);
    const tone_grid received = random_grid(Size);
    const std::vector<float> noise(Size, noise_variance);
    tone_grid symbols(Size, tones);
    grid_view rows[Size];
    for (int s = 0; s < Size; ++s)
        rows[s] = symbols.from(s);
    linear_filter filter(linear_filter::mmse);
    for ([[maybe_unused]] auto _ : state) {
        filter.design(channel.from(0), noise.data(), Size, Size, tones);
        filter.apply(received.from(0), rows);
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * tones);
}

// The same results from Eigen, with fixed sizes and its closed-form inverse, which at
// this size is faster than its Cholesky solver.
template <int Size>
void eigen(benchmark::State& state)
{
    using matrix = Eigen::Matrix<cf32, Size, Size>;
    using vector = Eigen::Matrix<cf32, Size, 1>;
    using gains = Eigen::Array<float, Size, 1>;
    const tone_grid channel = random_grid(Size * Size);
    const tone_grid received = random_grid(Size);
    std::vector<matrix> h(tones);
    std::vector<vector> y(tones), symbols(tones);
    std::vector<gains> sinr(tones);
    for (int k = 0; k < tones; ++k)
        for (int i = 0; i < Size; ++i) {
            y[k](i) = received.at(i, k);
            for (int j = 0; j < Size; ++j)
                h[k](i, j) = channel.at(i * Size + j, k);
        }

    for ([[maybe_unused]] auto _ : state) {
        for (int k = 0; k < tones; ++k) {
            const matrix gram =
                h[k].adjoint() * h[k] + noise_variance * matrix::Identity();
            const matrix weights = gram.inverse() * h[k].adjoint();
            const gains gain = (weights * h[k]).diagonal().real();
            symbols[k] = (weights * y[k]).array() / gain;
            sinr[k] = gain / (1 - gain);
        }
        benchmark::DoNotOptimize(symbols.data());
        benchmark::DoNotOptimize(sinr.data());
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * tones);
}

BENCHMARK(ours<2>)->Name("mmse_2x2/ours");
BENCHMARK(ours<4>)->Name("mmse_4x4/ours");
BENCHMARK(eigen<4>)->Name("mmse_4x4/eigen");
BENCHMARK(ours<8>)->Name("mmse_8x8/ours");

} // namespace
} // namespace gr::mimo::dsp
