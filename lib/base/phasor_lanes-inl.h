// SPDX-License-Identifier: GPL-3.0-or-later
// Unit phasors from integer phases. It is compiled once per SIMD target.
#if defined(MIMO_PHASOR_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_PHASOR_LANES_INL_H
#undef MIMO_PHASOR_LANES_INL_H
#else
#define MIMO_PHASOR_LANES_INL_H
#endif

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

constexpr hn::RebindToUnsigned<decltype(df)> d_word;
constexpr hn::RebindToSigned<decltype(df)> d_signed;
using words = hn::Vec<decltype(d_word)>;

HWY_INLINE vf signed_to_float(words value)
{
    return hn::ConvertTo(df, hn::BitCast(d_signed, value));
}

//! The phase of that many turns, which must be fewer than 2^31.
HWY_INLINE uint32_t phase_word(double turns)
{
    return static_cast<uint32_t>(static_cast<int64_t>(turns * 0x1p32));
}

//! exp(j 2 pi phase / 2^32), within 3e-7. It asks for no fused operation.
HWY_INLINE vc phasor(words phase)
{
    // Beyond a quarter turn, exp(jx) = -exp(j (x - pi)).
    const words half_turn = hn::Set(d_word, 1U << 31);
    const words flip = (phase + hn::Set(d_word, 1U << 30)) & half_turn;
    const vf x = signed_to_float(phase ^ flip) * splat(static_cast<float>(pi * 0x1p-31));
    const vf square = x * x;

    vf sine = splat(-1.0F / 39916800);
    for (const float term : { 1.0F / 362880, -1.0F / 5040, 1.0F / 120, -1.0F / 6, 1.0F })
        sine = sine * square + splat(term);
    vf cosine = splat(1.0F / 479001600);
    for (const float term :
         { -1.0F / 3628800, 1.0F / 40320, -1.0F / 720, 1.0F / 24, -0.5F, 1.0F })
        cosine = cosine * square + splat(term);
    const vf sign = hn::BitCast(df, flip);
    return { hn::Xor(cosine, sign), hn::Xor(sine * x, sign) };
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
