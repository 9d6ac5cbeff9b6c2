// SPDX-License-Identifier: GPL-3.0-or-later
// Transposes of a few vectors, which consist of 128-bit blocks. It is compiled once per
// SIMD target, and the scalar one must not instantiate them.
#if defined(MIMO_TRANSPOSE_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_TRANSPOSE_LANES_INL_H
#undef MIMO_TRANSPOSE_LANES_INL_H
#else
#define MIMO_TRANSPOSE_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

//! Takes as many vectors as a block has lanes, and transposes each block's square.
template <class D>
HWY_INLINE void transpose_in_blocks(D d, hn::Vec<D>* v)
{
    constexpr int side = 16 / sizeof(hn::TFromD<D>);
#pragma GCC unroll 4
    for (int done = 1; done < side; done *= 2) {
        hn::Vec<D> zipped[side];
#pragma GCC unroll 8
        for (int i = 0; i < side / 2; ++i) {
            zipped[2 * i] = InterleaveLower(d, v[i], v[i + side / 2]);
            zipped[2 * i + 1] = InterleaveUpper(d, v[i], v[i + side / 2]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < side; ++i)
            v[i] = zipped[i];
    }
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3

//! Runs of a and b in turn, from one half of each. Highway 1.0 lacks this one.
template <int Run, int Half, class V>
HWY_INLINE V zip(V a, V b)
{
    static constexpr auto order = [] {
        std::array<int32_t, 16> lanes{};
        for (int i = 0; i < 16; ++i)
            lanes[i] = i / Run % 2 * 16 + 8 * Half + i / (2 * Run) * Run + i % Run;
        return lanes;
    }();
    return V{ _mm512_permutex2var_ps(a.raw, _mm512_loadu_si512(order.data()), b.raw) };
}

#endif

//! Deals four full vectors of floats into each other, `Run` lanes (1 or 4) of each in
//! turn.
template <int Run, class D>
HWY_INLINE void interleave([[maybe_unused]] D d, hn::Vec<D>* v)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    const hn::Vec<D> low[2] = { zip<Run, 0>(v[0], v[2]), zip<Run, 0>(v[1], v[3]) };
    const hn::Vec<D> high[2] = { zip<Run, 1>(v[0], v[2]), zip<Run, 1>(v[1], v[3]) };
    v[0] = zip<Run, 0>(low[0], low[1]);
    v[1] = zip<Run, 1>(low[0], low[1]);
    v[2] = zip<Run, 0>(high[0], high[1]);
    v[3] = zip<Run, 1>(high[0], high[1]);
#else
    static_assert(hn::MaxLanes(D()) <= 8);
    if constexpr (Run == 1)
        transpose_in_blocks(d, v);
    if constexpr (hn::MaxLanes(D()) == 8) {
        const hn::Vec<D> a = v[0], b = v[1], c = v[2], e = v[3];
        v[0] = ConcatLowerLower(d, b, a);
        v[1] = ConcatLowerLower(d, e, c);
        v[2] = ConcatUpperUpper(d, b, a);
        v[3] = ConcatUpperUpper(d, e, c);
    }
#endif
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
