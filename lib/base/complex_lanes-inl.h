// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic with one value per SIMD lane. Include it after <hwy/highway.h>; it
// is compiled once per target.
#if defined(MIMO_COMPLEX_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_COMPLEX_LANES_INL_H
#undef MIMO_COMPLEX_LANES_INL_H
#else
#define MIMO_COMPLEX_LANES_INL_H
#endif

#include <gnuradio/mimo/dsp/tone_grid.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<float, simd_floats> df;
constexpr int lanes = hn::MaxLanes(df);
using vf = hn::Vec<decltype(df)>;

struct vc {
    vf re;
    vf im;
};

HWY_INLINE vf splat(float value) { return hn::Set(df, value); }
HWY_INLINE vc splat(cf32 value) { return { splat(value.real()), splat(value.imag()) }; }
HWY_INLINE vc complex_zero() { return { hn::Zero(df), hn::Zero(df) }; }

HWY_INLINE vc load(const_grid_view grid, int row, int tone)
{
    return { hn::LoadU(df, grid.re(row) + tone), hn::LoadU(df, grid.im(row) + tone) };
}

HWY_INLINE void store(const vc& value, grid_view grid, int row, int tone)
{
    hn::StoreU(value.re, df, grid.re(row) + tone);
    hn::StoreU(value.im, df, grid.im(row) + tone);
}

HWY_INLINE vc load(const cf32* samples)
{
    vc value;
    hn::LoadInterleaved2(df, reinterpret_cast<const float*>(samples), value.re, value.im);
    return value;
}

HWY_INLINE void store(const vc& value, cf32* samples)
{
    hn::StoreInterleaved2(value.re, value.im, df, reinterpret_cast<float*>(samples));
}

HWY_INLINE vc add(const vc& a, const vc& b) { return { a.re + b.re, a.im + b.im }; }
HWY_INLINE vc sub(const vc& a, const vc& b) { return { a.re - b.re, a.im - b.im }; }
HWY_INLINE vc scale(const vc& a, vf factor) { return { a.re * factor, a.im * factor }; }

//! a b
HWY_INLINE vc mul(const vc& a, const vc& b)
{
    return { hn::NegMulAdd(a.im, b.im, a.re * b.re),
             hn::MulAdd(a.im, b.re, a.re * b.im) };
}

//! a b*
HWY_INLINE vc mul_conj(const vc& a, const vc& b)
{
    return { hn::MulAdd(a.im, b.im, a.re * b.re),
             hn::NegMulAdd(a.re, b.im, a.im * b.re) };
}

//! sum + a b
HWY_INLINE vc mul_add(const vc& a, const vc& b, const vc& sum)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

//! sum + a b*
HWY_INLINE vc mul_conj_add(const vc& a, const vc& b, const vc& sum)
{
    return { hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, sum.im)) };
}

//! sum - a b
HWY_INLINE vc mul_sub(const vc& a, const vc& b, const vc& sum)
{
    return { hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im)) };
}

//! sum - a b*
HWY_INLINE vc mul_conj_sub(const vc& a, const vc& b, const vc& sum)
{
    return { hn::NegMulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.re, b.im, hn::NegMulAdd(a.im, b.re, sum.im)) };
}

//! sum + |a|^2
HWY_INLINE vf norm_add(const vc& a, vf sum)
{
    return hn::MulAdd(a.im, a.im, hn::MulAdd(a.re, a.re, sum));
}

//! Zeroes the lanes from `count` on.
HWY_INLINE vf first(vf value, int count)
{
    return count >= lanes ? value : hn::IfThenElseZero(hn::FirstN(df, count), value);
}
HWY_INLINE vc first(const vc& value, int count)
{
    return { first(value.re, count), first(value.im, count) };
}

HWY_INLINE float total(vf value) { return hn::GetLane(hn::SumOfLanes(df, value)); }
HWY_INLINE cf32 total(const vc& value) { return { total(value.re), total(value.im) }; }

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
