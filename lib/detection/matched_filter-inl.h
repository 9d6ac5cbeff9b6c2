// SPDX-License-Identifier: GPL-3.0-or-later
// The steps that the cancelling detectors share, for the vector of tones from k on. It is
// compiled once per target.
#if defined(MIMO_MATCHED_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_MATCHED_FILTER_INL_H
#undef MIMO_MATCHED_FILTER_INL_H
#else
#define MIMO_MATCHED_FILTER_INL_H
#endif

#include "base/hermitian_lanes-inl.h"
#include "detection/gray_axis-inl.h"
#include "detection/matched_filter.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

using stream_matrix = triangle<max_streams>;

HWY_INLINE unsigned group_of(unsigned k) { return k / simd_floats; }

HWY_INLINE vf load(const real_group& group, unsigned k)
{
    return hn::LoadU(df, group.tone + k % simd_floats * (lanes < simd_floats));
}
HWY_INLINE vc load(const complex_group& group, int k)
{
    return { load(group.re, k), load(group.im, k) };
}
HWY_INLINE void load(const triangle_group& group, int k, int size, stream_matrix& a)
{
    const complex_group* lower = group.lower;
    for (int i = 0; i < size; ++i) {
        a.diagonal[i] = load(group.diagonal[i], k);
        for (int j = 0; j < i; ++j)
            a.lower[i][j] = load(*lower++, k);
    }
}

HWY_INLINE void store(vf value, real_group& group, unsigned k)
{
    hn::StoreU(value, df, group.tone + k % simd_floats * (lanes < simd_floats));
}
HWY_INLINE void store(const vc& value, complex_group& group, int k)
{
    store(value.re, group.re, k);
    store(value.im, group.im, k);
}
HWY_INLINE void store(const stream_matrix& a, int size, triangle_group& group, int k)
{
    complex_group* lower = group.lower;
    for (int i = 0; i < size; ++i) {
        store(a.diagonal[i], group.diagonal[i], k);
        for (int j = 0; j < i; ++j)
            store(a.lower[i][j], *lower++, k);
    }
}

HWY_INLINE vc either(lane_mask mask, const vc& yes, const vc& no)
{
    return { hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im) };
}

//! The square of this, times any SINR, is finite.
constexpr float largest_estimate = 1e6F;

HWY_INLINE vc bounded(const vc& x)
{
    return { within(x.re, splat(largest_estimate)),
             within(x.im, splat(largest_estimate)) };
}

//! z = H^H N^-1 y
HWY_INLINE void match(const matched_filter& filter, const_grid_view y, int k, vc* z)
{
    const int size = filter.streams(), observations = filter.problem.observations;
    const complex_group* weight = &filter.weights[group_of(k) * size * observations];
    for (int s = 0; s < size; ++s) {
        vc sum = complex_zero();
        for (int o = 0; o < observations; ++o)
            sum = mul_conj_add(load(y, o, k), load(*weight++, k), sum);
        z[s] = sum;
    }
}

HWY_INLINE vc rotation_of(const stream_buffers& stream, int k)
{
    return stream.rotation.data != nullptr ? load(stream.rotation, 0, k) : splat(cf32(1));
}

/*! The unbiased MMSE estimate of each stream from z, and its SINR.
 *
 *  `inverse` is (G + diag(precision))^-1, for streams of zero mean with those inverse
 *  variances.
 */
HWY_INLINE void estimate(const stream_matrix& gram,
                         const stream_matrix& inverse,
                         const vf* precision,
                         const vc* z,
                         int size,
                         vc* x,
                         vf* sinr)
{
    // The gain has two forms. This one, the diagonal of inverse G, is exact when small.
    vf small_gain[max_streams];
    for (int i = 0; i < size; ++i) {
        small_gain[i] = inverse.diagonal[i] * gram.diagonal[i];
        for (int j = 0; j < i; ++j) {
            const vf cross = mul_conj(inverse.lower[i][j], gram.lower[i][j]).re;
            small_gain[i] += cross;
            small_gain[j] += cross;
        }
    }
    multiply(inverse, z, size, x);
    for (int s = 0; s < size; ++s) {
        const vf large = hn::NegMulAdd(precision[s], inverse.diagonal[s], splat(1.0F));
        const vf gain = hn::IfThenElse(large > splat(0.01F), large, small_gain[s]);
        const vf ratio = hn::Min(gain / inverse.diagonal[s], gram.diagonal[s]);
        const lane_mask heard = ratio > splat(matched_filter::least_sinr);
        sinr[s] = hn::IfThenElseZero(heard, ratio);
        x[s] = either(heard, bounded(scale(x[s], splat(1.0F) / gain)), complex_zero());
    }
}

//! The same for streams of unit variance, which needs no new inverse.
HWY_INLINE void estimate(const matched_filter& filter,
                         const stream_matrix& gram,
                         const vc* z,
                         int k,
                         vc* x,
                         vf* sinr)
{
    const int size = filter.streams();
    stream_matrix inverse;
    load(filter.inverse[group_of(k)], k, size, inverse);
    vf ones[max_streams];
    for (vf& one : ones)
        one = splat(1.0F);
    estimate(gram, inverse, ones, z, size, x, sinr);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
