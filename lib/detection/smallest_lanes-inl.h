// SPDX-License-Identifier: GPL-3.0-or-later
// Selection by sorting networks, in each SIMD lane on its own. This file is compiled once
// per target.
#if defined(MIMO_SMALLEST_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_SMALLEST_LANES_INL_H
#undef MIMO_SMALLEST_LANES_INL_H
#else
#define MIMO_SMALLEST_LANES_INL_H
#endif

#include "base/complex_lanes-inl.h"

#include <limits>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

//! Eight vectors, which stay in registers.
struct key_block {
    static constexpr int size = 8;
    vf key[size];

    HWY_INLINE void order(int i, int j)
    {
        const vf low = hn::Min(key[i], key[j]);
        key[j] = hn::Max(key[i], key[j]);
        key[i] = low;
    }

    //! Batcher's odd-even merge sort.
    HWY_INLINE void sort()
    {
        order(0, 1), order(2, 3), order(4, 5), order(6, 7);
        order(0, 2), order(1, 3), order(4, 6), order(5, 7);
        order(1, 2), order(5, 6);
        order(0, 4), order(1, 5), order(2, 6), order(3, 7);
        order(2, 4), order(3, 5);
        order(1, 2), order(3, 4), order(5, 6);
    }

    //! Sorts keys that rise and then fall, or the reverse.
    HWY_INLINE void sort_bitonic()
    {
        order(0, 4), order(1, 5), order(2, 6), order(3, 7);
        order(0, 2), order(1, 3), order(4, 6), order(5, 7);
        order(0, 1), order(2, 3), order(4, 5), order(6, 7);
    }

    HWY_INLINE void read(const float* keys)
    {
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i)
            key[i] = hn::Load(df, keys + i * lanes);
    }

    HWY_INLINE void write(float* keys) const
    {
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i)
            hn::Store(key[i], df, keys + i * lanes);
    }

    //! Of two sorted blocks, leaves the smaller keys sorted in `keys`, and the rest here.
    HWY_INLINE void trade(float* keys)
    {
        key_block low;
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i) {
            const vf other = hn::Load(df, keys + (size - 1 - i) * lanes);
            low.key[i] = hn::Min(key[i], other);
            key[i] = hn::Max(key[i], other);
        }
        low.sort_bitonic();
        low.write(keys);
    }
};

/*! Brings the `kept` smallest of `count` vectors of keys to the front, in order.
 *
 *  `keys` has room for a whole number of blocks.
 */
HWY_INLINE void keep_smallest(float* keys, int count, int kept)
{
    constexpr int size = key_block::size;
    for (; count % size != 0; ++count)
        hn::Store(splat(std::numeric_limits<float>::infinity()), df,
                  keys + count * lanes);
    for (int first = 0; first < count; first += size) {
        key_block block;
        block.read(keys + first * lanes);
        block.sort();
        int at = 0;
        for (; at < first && at + size < kept; at += size) {
            block.trade(keys + at * lanes);
            block.sort_bitonic();
        }
        if (at == first)
            block.write(keys + at * lanes);
        else
            block.trade(keys + at * lanes);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
