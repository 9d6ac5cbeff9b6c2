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

//! Deals four vectors of floats into each other, `Run` lanes (1 or 4) of each in turn.
template <int Run, class D>
HWY_INLINE void interleave(D d, hn::Vec<D>* v)
{
    if constexpr (Run == 1)
        transpose_in_blocks(d, v);
    if constexpr (hn::MaxLanes(d) == 8) {
        const hn::Vec<D> a = v[0], b = v[1], c = v[2], e = v[3];
        v[0] = ConcatLowerLower(d, b, a);
        v[1] = ConcatLowerLower(d, e, c);
        v[2] = ConcatUpperUpper(d, b, a);
        v[3] = ConcatUpperUpper(d, e, c);
    } else if constexpr (hn::MaxLanes(d) == 16) {
        hn::Vec<D> pairs[4];
        for (int i = 0; i < 4; i += 2) {
            pairs[i] = OddEvenBlocks(SwapAdjacentBlocks(v[i + 1]), v[i]);
            pairs[i + 1] = OddEvenBlocks(v[i + 1], SwapAdjacentBlocks(v[i]));
        }
        for (int i = 0; i < 2; ++i) {
            v[i] = ConcatLowerLower(d, pairs[i + 2], pairs[i]);
            v[i + 2] = ConcatUpperUpper(d, pairs[i + 2], pairs[i]);
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
