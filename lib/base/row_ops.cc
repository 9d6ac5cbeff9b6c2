// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/row_ops.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/row_ops.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"
#include "base/phasor_lanes-inl.h"
#include "base/sum_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void row_phasors(const float* x, float slope, int count, const grid_view& out)
{
    const vf turns_per_x = splat(static_cast<float>(slope / (2 * pi)));
    for (int k = 0; k < count; k += lanes) {
        const vf turns = hn::LoadU(df, x + k) * turns_per_x;
        const auto half_phase =
            hn::ConvertTo(d_signed, (turns - hn::Round(turns)) * splat(0x1p31F));
        store(phasor(hn::ShiftLeft<1>(hn::BitCast(d_word, half_phase))), out, 0, k);
    }
}

void row_scale(const const_grid_view& a,
               const cf32& factor,
               int count,
               const grid_view& out)
{
    for (int k = 0; k < count; k += lanes)
        store(mul(load(a, 0, k), splat(factor)), out, 0, k);
}

void row_add_scaled(const const_grid_view& a,
                    const cf32& factor,
                    int count,
                    const grid_view& out)
{
    for (int k = 0; k < count; k += lanes)
        store(mul_add(load(a, 0, k), splat(factor), load(out, 0, k)), out, 0, k);
}

void row_add_scaled_conjugate(const const_grid_view& a,
                              const cf32& factor,
                              int count,
                              const grid_view& out)
{
    for (int k = 0; k < count; k += lanes)
        store(mul_conj_add(splat(factor), load(a, 0, k), load(out, 0, k)), out, 0, k);
}

void row_multiply(const const_grid_view& a,
                  const const_grid_view& b,
                  int count,
                  const grid_view& out)
{
    for (int k = 0; k < count; k += lanes)
        store(mul(load(a, 0, k), load(b, 0, k)), out, 0, k);
}

void row_add_product(const const_grid_view& a,
                     const const_grid_view& b,
                     int count,
                     const grid_view& out)
{
    for (int k = 0; k < count; k += lanes)
        store(mul_add(load(a, 0, k), load(b, 0, k), load(out, 0, k)), out, 0, k);
}

void row_combine(const const_grid_view& a,
                 const const_grid_view& b,
                 int rows,
                 int count,
                 const grid_view& out)
{
    for (int k = 0; k < count; k += lanes) {
        vc sum = mul_conj(load(a, 0, k), load(b, 0, k));
        for (int row = 1; row < rows; ++row)
            sum = mul_conj_add(load(a, row, k), load(b, row, k), sum);
        store(sum, out, 0, k);
    }
}

void row_mix(const const_grid_view& a,
             const cf32* factors,
             int rows,
             int step,
             const const_grid_view& b,
             int count,
             const grid_view& out)
{
    for (int k = 0; k < count; k += lanes) {
        vc sum = complex_zero();
        for (int i = 0; i < rows; ++i)
            sum = mul_add(load(a, i * step, k), splat(factors[i]), sum);
        store(mul(sum, load(b, 0, k)), out, 0, k);
    }
}

void row_inner(const const_grid_view& a,
               const const_grid_view& b,
               int count,
               int rows,
               int step,
               cf32* result)
{
    vc sum = complex_zero();
    for (int i = 0; i < rows; ++i)
        for (int k = 0; k < count; k += lanes)
            sum = add(sum, first(mul_conj(load(a, i * step, k), load(b, i * step, k)),
                                 count - k));
    store_total(sum, result);
}

float row_energy(const const_grid_view& a, int count)
{
    vf sum = hn::Zero(df);
    for (int k = 0; k < count; k += lanes)
        sum = norm_add(first(load(a, 0, k), count - k), sum);
    return total(sum);
}

void row_add_powers(const const_grid_view& a, float weight, int count, float* sums)
{
    for (int k = 0; k < count; k += lanes) {
        const vf power = first(norm_add(load(a, 0, k), hn::Zero(df)), count - k);
        hn::StoreU(hn::MulAdd(power, splat(weight), hn::LoadU(df, sums + k)), df,
                   sums + k);
    }
}

float row_mean_db(const float* x, int count)
{
    vf sum = hn::Zero(df);
    for (int k = 0; k < count; k += lanes)
        sum +=
            first(hn::Log10(df, hn::Max(hn::LoadU(df, x + k), splat(1e-10F))), count - k);
    return 10 * total(sum) / count;
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(row_phasors);
HWY_EXPORT(row_scale);
HWY_EXPORT(row_add_scaled);
HWY_EXPORT(row_add_scaled_conjugate);
HWY_EXPORT(row_multiply);
HWY_EXPORT(row_add_product);
HWY_EXPORT(row_combine);
HWY_EXPORT(row_mix);
HWY_EXPORT(row_inner);
HWY_EXPORT(row_energy);
HWY_EXPORT(row_add_powers);
HWY_EXPORT(row_mean_db);

void row::phasors(const float* x, float slope, int count, const grid_view& out)
{
    MIMO_DISPATCH(row_phasors)(x, slope, count, out);
}

void row::scale(const const_grid_view& a,
                const cf32& factor,
                int count,
                const grid_view& out)
{
    MIMO_DISPATCH(row_scale)(a, factor, count, out);
}

void row::add_scaled(const const_grid_view& a,
                     const cf32& factor,
                     int count,
                     const grid_view& out)
{
    MIMO_DISPATCH(row_add_scaled)(a, factor, count, out);
}

void row::add_scaled_conjugate(const const_grid_view& a,
                               const cf32& factor,
                               int count,
                               const grid_view& out)
{
    MIMO_DISPATCH(row_add_scaled_conjugate)(a, factor, count, out);
}

void row::multiply(const const_grid_view& a,
                   const const_grid_view& b,
                   int count,
                   const grid_view& out)
{
    MIMO_DISPATCH(row_multiply)(a, b, count, out);
}

void row::add_product(const const_grid_view& a,
                      const const_grid_view& b,
                      int count,
                      const grid_view& out)
{
    MIMO_DISPATCH(row_add_product)(a, b, count, out);
}

void row::combine(const const_grid_view& a,
                  const const_grid_view& b,
                  int rows,
                  int count,
                  const grid_view& out)
{
    MIMO_DISPATCH(row_combine)(a, b, rows, count, out);
}

void row::mix(const const_grid_view& a,
              const cf32* factors,
              int rows,
              int step,
              const const_grid_view& b,
              int count,
              const grid_view& out)
{
    MIMO_DISPATCH(row_mix)(a, factors, rows, step, b, count, out);
}

cf32 row::inner(
    const const_grid_view& a, const const_grid_view& b, int count, int rows, int step)
{
    cf32 result;
    MIMO_DISPATCH(row_inner)(a, b, count, rows, step, &result);
    return result;
}

float row::energy(const const_grid_view& a, int count)
{
    return MIMO_DISPATCH(row_energy)(a, count);
}

void row::add_powers(const const_grid_view& a, float weight, int count, float* sums)
{
    MIMO_DISPATCH(row_add_powers)(a, weight, count, sums);
}

float row::mean_db(const float* x, int count)
{
    return MIMO_DISPATCH(row_mean_db)(x, count);
}

simd_vector<float> row::as_floats(const std::vector<int>& numbers)
{
    simd_vector<float> floats(numbers.begin(), numbers.end());
    floats.resize(padded(static_cast<int>(numbers.size())), 0.0F);
    return floats;
}

} // namespace gr::mimo::dsp
#endif
