// SPDX-License-Identifier: GPL-3.0-or-later
// One axis of a constellation, as Gray-coded PAM with levels at the odd numbers up to
// `top`. That may differ between lanes, and is 0 for the imaginary axis of BPSK. It is
// compiled once per target.
#if defined(MIMO_GRAY_AXIS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_GRAY_AXIS_INL_H
#undef MIMO_GRAY_AXIS_INL_H
#else
#define MIMO_GRAY_AXIS_INL_H
#endif

#include <gnuradio/mimo/dsp/constellation.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

using lane_mask = hn::Mask<decltype(df)>;

constexpr int max_axis_bits = max_bits_per_symbol / 2;

//! Axis 0 is the real one.
HWY_INLINE int axis_bits(const constellation& points, int axis)
{
    return (points.bits() + 1 - axis) / 2;
}
HWY_INLINE vf top_level(int bits) { return splat(static_cast<float>((1 << bits) - 1)); }

HWY_INLINE vf& part(vc& value, int axis) { return axis == 0 ? value.re : value.im; }
HWY_INLINE vf part(const vc& value, int axis) { return axis == 0 ? value.re : value.im; }

HWY_INLINE vf square(vf value) { return value * value; }
HWY_INLINE vf within(vf value, vf limit)
{
    return hn::Min(hn::Max(value, hn::Neg(limit)), limit);
}

HWY_INLINE vf nearest_level(vf u, vf top)
{
    return within(hn::MulAdd(hn::Floor(u * splat(0.5F)), splat(2.0F), splat(1.0F)), top);
}

//! Walks through the bits of a value on the axis, most significant first.
class bit_walk
{
public:
    HWY_INLINE bit_walk(vf u, vf top) : d_u(u), d_levels(top + splat(1.0F)) {}

    //! Positive if the bit of the nearest level is 1.
    HWY_INLINE vf side() const { return d_u; }
    HWY_INLINE lane_mask is_one() const { return d_u > hn::Zero(df); }
    //! The squared distance to the nearest level with the other bit.
    HWY_INLINE vf to_other() const { return square(hn::Abs(d_u) + splat(1.0F)); }

    HWY_INLINE void next()
    {
        d_levels *= splat(0.5F);
        d_u = d_levels - hn::Abs(d_u);
    }

private:
    vf d_u;
    vf d_levels;
};

//! The squared distance from x to the nearest point.
HWY_INLINE vf slicing_error(const vc& x, const constellation& points)
{
    const vf unit = splat(points.unit());
    const vc u = scale(x, splat(1 / points.unit()));
    const vc level = { nearest_level(u.re, top_level(axis_bits(points, 0))),
                       nearest_level(u.im, top_level(axis_bits(points, 1))) };
    return norm_add(sub(x, scale(level, unit)), hn::Zero(df));
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
