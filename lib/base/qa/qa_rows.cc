// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/qa/simd_targets.h"
#include "base/row_fft.h"
#include "base/tone_map.h"

#include <algorithm>
#include <numeric>
#include <random>

using namespace gr::mimo::dsp;

namespace {

simd_vector<cf32> gaussian(size_t count)
{
    std::mt19937 engine(1);
    std::normal_distribution<float> normal;
    simd_vector<cf32> values(count);
    for (cf32& value : values)
        value = { normal(engine), normal(engine) };
    return values;
}

std::vector<int> shuffled(int count)
{
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), std::mt19937(count));
    return order;
}

} // namespace

BOOST_AUTO_TEST_CASE(transforms_agree_with_fftw)
{
    for_each_simd_target([] {
        constexpr int count = 3;
        for (const int size : { 16, 18, 61, 64, 128, 256, 512, 1024, 2048, 4096, 8192 }) {
            const int stride = padded(size);
            const simd_vector<cf32> runs = gaussian(count * stride);
            simd_vector<cf32> expected(stride), back(runs.size());
            tone_grid bins(count, size);
            row_fft transform(size);
            transform.forward(runs.data(), count, bins.from(0));
            transform.inverse(bins.from(0), count, back.data());

            double worst = 0;
            for (int i = 0; i < count; ++i) {
                fft(size, fft::forward)(&runs[i * stride], expected.data());
                for (int k = 0, at = i * stride; k < size; ++k, ++at)
                    worst = std::max(
                        { worst, std::abs(bins.at(i, k) - expected[k]) / std::sqrt(size),
                          1.0 * std::abs(back[at] / (1.0F * size) - runs[at]) });
            }
            BOOST_TEST(worst < 3e-6, "size " << size << " errs by " << worst);
        }
    });
}

BOOST_AUTO_TEST_CASE(a_tone_map_takes_any_order_and_leaves_zeros)
{
    for_each_simd_target([] {
        constexpr int rows = 6;
        for (const int tones : { 1, 15, 52, 200 }) {
            std::vector<int> sources = shuffled(tones);
            sources.insert(sources.begin() + tones / 2, 40, -1);
            tone_grid in(rows, tones), out(rows, tones + 40);
            const simd_vector<cf32> values = gaussian(rows * tones);
            for (int row = 0; row < rows; ++row)
                in.write_row(row, &values[row * tones]);
            std::fill(out.from(0).re(), out.from(rows).re(), 7.0F);

            tone_map(sources).apply(in.from(0), rows, out.from(0));
            for (int row = 0; row < rows; ++row)
                for (int k = 0; k < out.tones(); ++k)
                    BOOST_REQUIRE_EQUAL(
                        out.at(row, k),
                        sources[k] < 0 ? cf32() : values[row * tones + sources[k]]);
        }
    });
}
