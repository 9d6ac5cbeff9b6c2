// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_ops.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/sample_ops.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr float largest_part = 1e12F;

// Rounding leaves a little of a strong DC behind, which must not pass for a signal.
HWY_INLINE float centred_energy(float raw, cf32 sum, float inverse_length)
{
    return raw * (1 + 1e-5F) - std::norm(sum) * inverse_length;
}

} // namespace

size_t copy_finite_samples(const cf32* in, size_t count, cf32* out)
{
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    const vf limit = splat(largest_part);
    auto sound = limit == limit;
    size_t done = 0;
    for (; done + 2 * lanes <= 2 * count; done += 2 * lanes) {
        const vf a = hn::LoadU(df, from + done);
        const vf b = hn::LoadU(df, from + done + lanes);
        sound = hn::And(sound, hn::And(hn::Abs(a) < limit, hn::Abs(b) < limit));
        hn::StoreU(a, df, to + done);
        hn::StoreU(b, df, to + done + lanes);
    }
    size_t replaced = 0;
    for (size_t n = hn::AllTrue(df, sound) ? done / 2 : 0; n < count; ++n) {
        const bool keep = std::abs(in[n].real()) < largest_part &&
                          std::abs(in[n].imag()) < largest_part;
        out[n] = keep ? in[n] : 0;
        replaced += keep ? 0 : 1;
    }
    return replaced;
}

void measure_lag_moments(const cf32* earlier, int length, int lag, lag_moments* result)
{
    vc product = complex_zero(), earlier_sum = complex_zero(), later_sum = complex_zero();
    vf raw = hn::Zero(df);
    for (int n = 0; n < length; n += lanes) {
        const vc a = first(load(earlier + n), length - n);
        const vc b = first(load(earlier + lag + n), length - n);
        product = mul_conj_add(b, a, product);
        raw = norm_add(a, norm_add(b, raw));
        earlier_sum = add(earlier_sum, a);
        later_sum = add(later_sum, b);
    }
    const float inverse = 1.0F / length;
    const cf32 a = result->earlier_sum = total(earlier_sum);
    const cf32 b = result->later_sum = total(later_sum);
    result->product = total(product) - b * std::conj(a) * inverse;
    result->energy =
        0.5F * (centred_energy(total(raw), a, inverse) - std::norm(b) * inverse);
}

void measure_block_moments(
    const cf32* block, int length, int count, cf32* products, float* energies)
{
    const float inverse = 1.0F / length;
    cf32 last_sum = 0;
    float last_energy = 0;
    // The first round is for the block before, of which only the sum and energy are used.
    block -= length;
    for (int b = -1; b < count; ++b, block += length) {
        const cf32* before = b < 0 ? block : block - length;
        vc product = complex_zero(), sum = complex_zero();
        vf raw = hn::Zero(df);
        for (int n = 0; n < length; n += lanes) {
            const vc now = first(load(block + n), length - n);
            product = mul_conj_add(now, first(load(before + n), length - n), product);
            raw = norm_add(now, raw);
            sum = add(sum, now);
        }
        const cf32 this_sum = total(sum);
        const float this_energy = centred_energy(total(raw), this_sum, inverse);
        if (b >= 0) {
            products[b] = total(product) - this_sum * std::conj(last_sum) * inverse;
            energies[b] = 0.5F * (this_energy + last_energy);
        }
        last_sum = this_sum;
        last_energy = this_energy;
    }
}

void derotate_samples(
    const cf32* in, cf32 dc, const_grid_view phasors, cf32 factor, int count, cf32* out)
{
    for (int n = 0; n < count; n += lanes)
        store(mul(sub(load(in + n), splat(dc)), mul(load(phasors, 0, n), splat(factor))),
              out + n);
}

void sum_rotated_samples(const cf32* in, const_grid_view phasors, int count, cf32* result)
{
    vc sum = complex_zero();
    for (int n = 0; n < count; n += lanes)
        sum = mul_add(first(load(in + n), count - n), load(phasors, 0, n), sum);
    *result = total(sum);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(copy_finite_samples);
HWY_EXPORT(measure_lag_moments);
HWY_EXPORT(measure_block_moments);
HWY_EXPORT(derotate_samples);
HWY_EXPORT(sum_rotated_samples);

size_t copy_finite(const cf32* in, size_t count, cf32* out)
{
    return HWY_DYNAMIC_DISPATCH(copy_finite_samples)(in, count, out);
}

lag_moments measure_lag(const cf32* earlier, int length, int lag)
{
    lag_moments result;
    HWY_DYNAMIC_DISPATCH(measure_lag_moments)(earlier, length, lag, &result);
    return result;
}

void measure_blocks(
    const cf32* first, int length, int count, cf32* product, float* energy)
{
    HWY_DYNAMIC_DISPATCH(measure_block_moments)(first, length, count, product, energy);
}

void derotate(
    const cf32* in, cf32 dc, const_grid_view phasors, cf32 factor, int count, cf32* out)
{
    HWY_DYNAMIC_DISPATCH(derotate_samples)(in, dc, phasors, factor, count, out);
}

cf32 rotated_sum(const cf32* in, const_grid_view phasors, int count)
{
    cf32 result;
    HWY_DYNAMIC_DISPATCH(sum_rotated_samples)(in, phasors, count, &result);
    return result;
}

} // namespace gr::mimo::dsp
#endif
