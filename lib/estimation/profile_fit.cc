// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/profile_fit.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/profile_fit.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"
#include "base/sum_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

// For x from 1 on, within 1e-4. A likelihood needs no more, and it saves a division.
HWY_INLINE vf rough_log(vf x)
{
    constexpr hn::RebindToSigned<decltype(df)> di;
    constexpr int mantissa_bits = 23, root_half = 0x3f3504f3;
    const auto bits = hn::BitCast(di, x);
    const auto exponent = hn::ShiftRight<mantissa_bits>(bits - hn::Set(di, root_half));
    const vf u =
        hn::BitCast(df, bits - hn::ShiftLeft<mantissa_bits>(exponent)) - splat(1.0F);
    vf ratio = splat(0.168017F);
    for (const float term : { -0.272041F, 0.338414F, -0.499344F, 0.999880F })
        ratio = hn::MulAdd(ratio, u, splat(term));
    return hn::MulAdd(hn::ConvertTo(df, exponent), splat(0.6931472F), ratio * u);
}

void sum_profile_fit(const const_grid_view& coefficients,
                     const float* eigenvalues,
                     int rank,
                     float snr,
                     float error_variance,
                     cf32* totals)
{
    vf energy = hn::Zero(df), cost = energy;
    for (int r = 0; r < rank; r += lanes) {
        const vf own =
            norm_add(load(coefficients, 0, r), hn::Zero(df)) * splat(1 / error_variance);
        const vf variance =
            hn::MulAdd(hn::LoadU(df, eigenvalues + r), splat(snr), splat(1.0F));
        energy += own;
        cost += own / variance + rough_log(variance);
    }
    store_total({ energy, cost }, totals);
}

float shrink_coefficients(const grid_view& coefficients,
                          const float* eigenvalues,
                          const float* powers,
                          int rank,
                          float snr)
{
    vf sum = hn::Zero(df);
    for (int r = 0; r < rank; r += lanes) {
        const vf signal = hn::LoadU(df, eigenvalues + r) * splat(snr);
        const vf gain = signal / (signal + splat(1.0F));
        store(scale(load(coefficients, 0, r), gain), coefficients, 0, r);
        sum = hn::MulAdd(gain, hn::LoadU(df, powers + r), sum);
    }
    return total(sum);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(sum_profile_fit);
HWY_EXPORT(shrink_coefficients);

float shrink_to_profile(const grid_view& coefficients,
                        const float* eigenvalues,
                        const float* powers,
                        int rank,
                        float snr)
{
    return MIMO_DISPATCH(shrink_coefficients)(coefficients, eigenvalues, powers, rank,
                                              snr);
}

profile_fit fit_profile(const const_grid_view& coefficients,
                        const float* eigenvalues,
                        int rank,
                        float snr,
                        float error_variance)
{
    cf32 totals;
    MIMO_DISPATCH(sum_profile_fit)
    (coefficients, eigenvalues, rank, snr, error_variance, &totals);
    return { totals.real(), totals.imag() };
}

} // namespace gr::mimo::dsp
#endif
