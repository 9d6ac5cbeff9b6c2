// SPDX-License-Identifier: GPL-3.0-or-later
// Sums over lanes, two at the price of one. It is compiled once per SIMD target.
#if defined(MIMO_SUM_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_SUM_LANES_INL_H
#undef MIMO_SUM_LANES_INL_H
#else
#define MIMO_SUM_LANES_INL_H
#endif

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

//! Writes the sum of the even lanes, and then that of the odd ones.
template <class D>
HWY_INLINE void store_pair_total(D d, hn::Vec<D> pairs, float* out)
{
    if constexpr (hn::MaxLanes(d) == 2) {
        hn::StoreU(pairs, d, out);
    } else {
        constexpr hn::Half<D> half;
        store_pair_total(half, LowerHalf(half, pairs) + UpperHalf(half, pairs), out);
    }
}

//! *out = total(value), in one store: a load of two separate parts would stall.
HWY_INLINE void store_total(const vc& value, cf32* out)
{
#if HWY_TARGET == HWY_SCALAR
    *out = total(value);
#else
    store_pair_total(df,
                     hn::InterleaveLower(df, value.re, value.im) +
                         hn::InterleaveUpper(df, value.re, value.im),
                     reinterpret_cast<float*>(out));
#endif
}

HWY_INLINE cf32 quick_total(const vc& value)
{
    cf32 sum;
    store_total(value, &sum);
    return sum;
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
