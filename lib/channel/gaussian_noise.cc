// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/gaussian_noise.cc"
#include <hwy/foreach_target.h>

#include "base/phasor_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

struct xoshiro128 {
    words a, b, c, d;
};

HWY_INLINE words next(xoshiro128& state)
{
    const words result = hn::RotateRight<25>(state.a + state.d) + state.a;
    const words shifted = hn::ShiftLeft<9>(state.b);
    state.c = state.c ^ state.a;
    state.d = state.d ^ state.b;
    state.b = state.b ^ state.c;
    state.a = state.a ^ state.d;
    state.c = state.c ^ shifted;
    state.d = hn::RotateRight<21>(state.d);
    return result;
}

//! -ln u, for u in (0, 1].
HWY_INLINE vf negative_log(vf u)
{
    // u = 2^e m with m within a factor sqrt(2) of 1, and ln m = 2 atanh((m-1) / (m+1)).
    constexpr int32_t bits_of_root_half = 0x3f3504f3;
    const auto bits = hn::BitCast(d_signed, u);
    const auto e = hn::ShiftRight<23>(bits - hn::Set(d_signed, bits_of_root_half));
    const vf m = hn::BitCast(df, bits - hn::ShiftLeft<23>(e));
    const vf z = (splat(1.0F) - m) / (splat(1.0F) + m);
    vf series = splat(2.0F / 7);
    for (const float term : { 2.0F / 5, 2.0F / 3, 2.0F })
        series = series * (z * z) + splat(term);
    return series * z - hn::ConvertTo(df, e) * splat(0.69314718F);
}

void draw_gaussian(uint32_t* states, cf32* samples, int count)
{
    const words low_byte = hn::Set(d_word, 0xff);
    for (int lane = 0; lane < simd_floats; lane += lanes) {
        uint32_t* const row[] = { states + lane, states + lane + simd_floats,
                                  states + lane + 2 * simd_floats,
                                  states + lane + 3 * simd_floats };
        xoshiro128 state{ hn::LoadU(d_word, row[0]), hn::LoadU(d_word, row[1]),
                          hn::LoadU(d_word, row[2]), hn::LoadU(d_word, row[3]) };
        for (int n = lane; n < count; n += simd_floats) {
            const words radius = next(state);
            const words angle = next(state);
            // The angle needs only 24 bits, and gives its other 8 to the tails.
            const vf fine = signed_to_float(angle & low_byte) + splat(0.5F);
            const vf u = signed_to_float(hn::ShiftRight<1>(radius)) * splat(0x1p-31F) +
                         fine * splat(0x1p-39F);
            store(scale(phasor(hn::AndNot(low_byte, angle)), hn::Sqrt(negative_log(u))),
                  samples + n);
        }
        hn::StoreU(state.a, d_word, row[0]);
        hn::StoreU(state.b, d_word, row[1]);
        hn::StoreU(state.c, d_word, row[2]);
        hn::StoreU(state.d, d_word, row[3]);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

uint64_t splitmix64(uint64_t& state)
{
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

} // namespace

HWY_EXPORT(draw_gaussian);

gaussian_noise::gaussian_noise(uint64_t seed, uint64_t stream)
{
    uint64_t key = splitmix64(seed) + stream;
    key = splitmix64(key);
    for (uint32_t& word : d_state)
        word = static_cast<uint32_t>(splitmix64(key) >> 32);
}

void gaussian_noise::add(cf32* samples, size_t count, double variance)
{
    const auto deviation = static_cast<float>(std::sqrt(variance));
    while (count > 0) {
        if (d_used == d_block.size()) {
            HWY_DYNAMIC_DISPATCH(draw_gaussian)
            (d_state.data(), d_block.data(), static_cast<int>(d_block.size()));
            d_used = 0;
        }
        const size_t step = std::min(count, d_block.size() - d_used);
        const auto* noise = reinterpret_cast<const float*>(d_block.data() + d_used);
        auto* sum = reinterpret_cast<float*>(samples);
        for (size_t n = 0; n < 2 * step; ++n)
            sum[n] += deviation * noise[n];
        d_used += step;
        samples += step;
        count -= step;
    }
}

} // namespace gr::mimo::dsp
#endif
