// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_ops.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/sample_ops.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr float largest_part = 1e12F;

// Rounding leaves a little of a strong DC behind, which must not pass for a signal.
constexpr float rounding_margin = 1 + 1e-5F;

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
        0.5F * (total(raw) * rounding_margin - (std::norm(a) + std::norm(b)) * inverse);
}

namespace {

struct block_sums {
    vc product;
    vc sum;
    vf raw_energy;
};

HWY_INLINE block_sums sum_block(const cf32* block, const cf32* before, int length)
{
    block_sums sums{ complex_zero(), complex_zero(), hn::Zero(df) };
    for (int n = 0; n < length; n += lanes) {
        const vc now = first(load(block + n), length - n);
        sums.product =
            mul_conj_add(now, first(load(before + n), length - n), sums.product);
        sums.raw_energy = norm_add(now, sums.raw_energy);
        sums.sum = add(sums.sum, now);
    }
    return sums;
}

// The sums of neighbouring lanes of a, and then those of b.
HWY_INLINE vf add_pairs(vf a, vf b)
{
#if HWY_TARGET == HWY_SCALAR
    return a + b;
#else
    return hn::ConcatEven(df, b, a) + hn::ConcatOdd(df, b, a);
#endif
}

// A sum over lanes for each block would cost more than the rest. So `Count` blocks are
// summed together, and end up with 1 / `Count` of the lanes each.
template <int Count>
HWY_INLINE block_sums sum_blocks(const cf32* blocks, int length, int index, int last)
{
    if constexpr (Count == 1) {
        const cf32* block = blocks + std::min(index, last) * length;
        return sum_block(block, index < 0 ? block : block - length, length);
    } else {
        const block_sums a = sum_blocks<Count / 2>(blocks, length, index, last);
        const block_sums b =
            sum_blocks<Count / 2>(blocks, length, index + Count / 2, last);
        return { { add_pairs(a.product.re, b.product.re),
                   add_pairs(a.product.im, b.product.im) },
                 { add_pairs(a.sum.re, b.sum.re), add_pairs(a.sum.im, b.sum.im) },
                 add_pairs(a.raw_energy, b.raw_energy) };
    }
}

} // namespace

void measure_block_moments(
    const cf32* block, int length, int count, grid_view products, float* energies)
{
    enum { product_re, product_im, sum_re, sum_im, raw_energy, quantities };
    constexpr int group = 16 * simd_floats;
    HWY_ALIGN float parts[quantities][group + 2 * simd_floats];
    const vf inverse = splat(1.0F / length);

    // Each group starts with the block before it, whose product is not used.
    for (int done = 0; done < count; done += group) {
        const int blocks = std::min(count - done, group);
        for (int b = 0; b <= (blocks + lanes - 1) / lanes * lanes; b += lanes) {
            block_sums sums{ complex_zero(), complex_zero(), hn::Zero(df) };
            // With the usual length known, neighbours share their loads.
            if (length == simd_floats && b > 0 && b + lanes <= blocks)
                sums = sum_blocks<lanes>(block + (done + b - 1) * length, simd_floats, 0,
                                         lanes);
            else if (b <= blocks)
                sums =
                    sum_blocks<lanes>(block + done * length, length, b - 1, blocks - 1);
            const vf values[quantities] = { sums.product.re, sums.product.im, sums.sum.re,
                                            sums.sum.im, sums.raw_energy };
            for (int q = 0; q < quantities; ++q)
                hn::Store(values[q], df, &parts[q][b]);
        }

        const auto at = [&](int q, int b)
                            HWY_ATTR { return hn::LoadU(df, &parts[q][b]); };
        for (int b = 0; b < blocks; b += lanes) {
            const vc last{ at(sum_re, b), at(sum_im, b) };
            const vc sum{ at(sum_re, b + 1), at(sum_im, b + 1) };
            const vc product{ at(product_re, b + 1), at(product_im, b + 1) };
            const vf raw = at(raw_energy, b) + at(raw_energy, b + 1);
            const vf dc = norm_add(sum, norm_add(last, hn::Zero(df))) * inverse;
            store(mul_conj_sub(sum, scale(last, inverse), product), products, 0,
                  done + b);
            hn::StoreU(hn::MulSub(raw, splat(rounding_margin), dc) * splat(0.5F), df,
                       energies + done + b);
        }
    }
}

void add_block_correlations(
    const_grid_view products, const float* energies, int span, int count, grid_view sums)
{
    for (int b = 0; b < count; b += lanes) {
        vc product = complex_zero();
        vf energy = splat(1e-30F);
        for (int i = b - span + 1; i <= b; ++i) {
            product = add(product, load(products, 0, i));
            energy += hn::LoadU(df, energies + i);
        }
        store(add(load(sums, 0, b), scale(product, splat(1.0F) / energy)), sums, 0, b);
    }
}

int count_close_values(const const_grid_view& a,
                       const const_grid_view& b,
                       int count,
                       float limit)
{
    for (int k = 0; k < count; k += lanes) {
        const vf distance = norm_add(sub(load(a, 0, k), load(b, 0, k)), hn::Zero(df));
        if (const auto lane = hn::FindFirstTrue(df, distance > splat(limit * limit));
            lane >= 0)
            return std::min(k + static_cast<int>(lane), count);
    }
    return count;
}

void derotate_samples(const cf32* in,
                      const cf32& dc,
                      const const_grid_view& phasors,
                      const cf32& factor,
                      int count,
                      cf32* out)
{
    const vc offset = splat(dc), common = splat(factor);
    for (int n = 0; n < count; n += lanes)
        store(mul(sub(load(in + n), offset), mul(load(phasors, 0, n), common)), out + n);
}

void sum_rotated_samples(const cf32* in,
                         const const_grid_view& phasors,
                         int count,
                         cf32* result)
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
HWY_EXPORT(add_block_correlations);
HWY_EXPORT(count_close_values);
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
    const cf32* first, int length, int count, grid_view product, float* energy)
{
    HWY_DYNAMIC_DISPATCH(measure_block_moments)(first, length, count, product, energy);
}

void add_correlations(
    const_grid_view product, const float* energy, int span, int count, grid_view sums)
{
    HWY_DYNAMIC_DISPATCH(add_block_correlations)(product, energy, span, count, sums);
}

int count_close(const const_grid_view& a,
                const const_grid_view& b,
                int count,
                float limit)
{
    return HWY_DYNAMIC_DISPATCH(count_close_values)(a, b, count, limit);
}

void derotate(const cf32* in,
              const cf32& dc,
              const const_grid_view& phasors,
              const cf32& factor,
              int count,
              cf32* out)
{
    HWY_DYNAMIC_DISPATCH(derotate_samples)(in, dc, phasors, factor, count, out);
}

cf32 rotated_sum(const cf32* in, const const_grid_view& phasors, int count)
{
    cf32 result;
    HWY_DYNAMIC_DISPATCH(sum_rotated_samples)(in, phasors, count, &result);
    return result;
}

} // namespace gr::mimo::dsp
#endif
