// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/profile_fit.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/profile_fit.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void sum_profile_fit(const const_grid_view& coefficients,
                     const float* eigenvalues,
                     int rank,
                     float snr,
                     float error_variance,
                     profile_fit* fit)
{
    vf energy = hn::Zero(df), cost = energy;
    for (int r = 0; r < rank; r += lanes) {
        const vf own =
            norm_add(load(coefficients, 0, r), hn::Zero(df)) * splat(1 / error_variance);
        const vf variance =
            hn::MulAdd(hn::LoadU(df, eigenvalues + r), splat(snr), splat(1.0F));
        energy += own;
        cost += own / variance + hn::Log(df, variance);
    }
    *fit = { total(energy), total(cost) };
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(sum_profile_fit);

profile_fit fit_profile(const const_grid_view& coefficients,
                        const float* eigenvalues,
                        int rank,
                        float snr,
                        float error_variance)
{
    profile_fit fit;
    HWY_DYNAMIC_DISPATCH(sum_profile_fit)
    (coefficients, eigenvalues, rank, snr, error_variance, &fit);
    return fit;
}

} // namespace gr::mimo::dsp
#endif
