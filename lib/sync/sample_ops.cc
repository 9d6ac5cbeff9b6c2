// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_ops.h"

#include <hwy/cache_control.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/sample_ops.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"
#include "base/phasor_lanes-inl.h"
#include "base/sum_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr float largest_part = 1e12F;
constexpr size_t prefetched_floats = 512;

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
        // The samples come from another core, and the CPU's own prefetch stops at pages.
        for (int line = 0; line < 2 * lanes; line += simd_floats)
            hwy::Prefetch(from +
                          std::min(done + line + prefetched_floats, 2 * count - 1));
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
    const cf32 a = result->earlier_sum = quick_total(earlier_sum);
    const cf32 b = result->later_sum = quick_total(later_sum);
    result->product = quick_total(product) - b * std::conj(a) * inverse;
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

// It rounds as sum_blocks() does, so that no result depends on where a batch starts.
HWY_INLINE float total_by_pairs(vf values)
{
    for (int width = 1; width < lanes; width *= 2)
        values = add_pairs(values, values);
    return hn::GetLane(values);
}

// A sum over lanes for each block would cost more than the rest. So `Count` blocks are
// summed together, and end up with 1 / `Count` of the lanes each.
template <int Count>
HWY_INLINE block_sums sum_blocks(const cf32* blocks, int length, int index, int last)
{
    if constexpr (Count == 1) {
        const cf32* block = blocks + std::min(index, last) * length;
        return sum_block(block, block - length, length);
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
    const vf inverse = splat(1.0F / length);
    // For each quantity, the block before a vector of them, and then those.
    HWY_ALIGN float parts[3][2 * simd_floats];
    const auto kept = [&](int part) { return &parts[part][simd_floats]; };
    const block_sums before = sum_block(block - length, block - length, length);
    kept(0)[-1] = total_by_pairs(before.sum.re);
    kept(1)[-1] = total_by_pairs(before.sum.im);
    kept(2)[-1] = total_by_pairs(before.raw_energy);

    for (int b = 0; b < count; b += lanes) {
        // With the usual length known, neighbours share their loads.
        const block_sums sums =
            length == simd_floats && b + lanes <= count
                ? sum_blocks<lanes>(block + b * length, simd_floats, 0, lanes)
                : sum_blocks<lanes>(block, length, b, count - 1);
        const auto earlier = [&](vf values, int part) HWY_ATTR {
            hn::Store(values, df, kept(part));
            const vf moved = hn::LoadU(df, kept(part) - 1);
            kept(part)[-1] = kept(part)[lanes - 1];
            return moved;
        };
        const vc last{ earlier(sums.sum.re, 0), earlier(sums.sum.im, 1) };
        const vf raw = sums.raw_energy + earlier(sums.raw_energy, 2);
        const vf dc = norm_add(sums.sum, norm_add(last, hn::Zero(df))) * inverse;
        store(mul_conj_sub(sums.sum, scale(last, inverse), sums.product), products, 0, b);
        hn::StoreU(hn::MulSub(raw, splat(rounding_margin), dc) * splat(0.5F), df,
                   energies + b);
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

void position_phasors(const int* positions, size_t count, double slope, cf32* out)
{
    const words step = hn::Set(d_word, phase_word(slope / (2 * pi)));
    for (size_t i = 0; i < count; i += lanes)
        store(phasor(hn::BitCast(d_word, hn::LoadU(d_signed, positions + i)) * step),
              out + i);
}

void derotate_samples(const sample_runs& in,
                      const cf32& dc,
                      const const_grid_view& phasors,
                      size_t out_step,
                      cf32* out)
{
    const vc offset = splat(dc);
    const const_grid_view turns = phasors;
    const int length = in.length;
    for (size_t i = 0; i < in.count; ++i, out += out_step) {
        const cf32* const run = in.samples + in.positions[i];
        const vc common = splat(in.factors[i]);
        for (int n = 0; n < length; n += lanes)
            store(mul(sub(load(run + n), offset), mul(load(turns, 0, n), common)),
                  out + n);
    }
}

void add_sample_powers(const cf32* in, float weight, int count, float* sums)
{
    for (int n = 0; n < count; n += lanes) {
        const vf power = first(norm_add(load(in + n), hn::Zero(df)), count - n);
        hn::StoreU(hn::MulAdd(power, splat(weight), hn::LoadU(df, sums + n)), df,
                   sums + n);
    }
}

void sum_rotated_samples(const sample_runs& in,
                         const const_grid_view& phasors,
                         cf32* result)
{
    vc sum = complex_zero();
    for (size_t i = 0; i < in.count; ++i) {
        const cf32* const run = in.samples + in.positions[i];
        vc own = complex_zero();
        for (int n = 0; n < in.length; n += lanes)
            own = mul_add(first(load(run + n), in.length - n), load(phasors, 0, n), own);
        sum = mul_add(own, splat(in.factors[i]), sum);
    }
    store_total(sum, result);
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
HWY_EXPORT(position_phasors);
HWY_EXPORT(derotate_samples);
HWY_EXPORT(add_sample_powers);
HWY_EXPORT(sum_rotated_samples);

size_t copy_finite(const cf32* in, size_t count, cf32* out)
{
    return MIMO_DISPATCH(copy_finite_samples)(in, count, out);
}

lag_moments measure_lag(const cf32* earlier, int length, int lag)
{
    lag_moments result;
    MIMO_DISPATCH(measure_lag_moments)(earlier, length, lag, &result);
    return result;
}

void measure_blocks(
    const cf32* first, int length, int count, grid_view product, float* energy)
{
    MIMO_DISPATCH(measure_block_moments)(first, length, count, product, energy);
}

void add_correlations(
    const_grid_view product, const float* energy, int span, int count, grid_view sums)
{
    MIMO_DISPATCH(add_block_correlations)(product, energy, span, count, sums);
}

int count_close(const const_grid_view& a,
                const const_grid_view& b,
                int count,
                float limit)
{
    return MIMO_DISPATCH(count_close_values)(a, b, count, limit);
}

void phasors_at(const int* positions, size_t count, double slope, cf32* out)
{
    MIMO_DISPATCH(position_phasors)(positions, count, slope, out);
}

void derotate(const sample_runs& in,
              const cf32& dc,
              const const_grid_view& phasors,
              size_t out_step,
              cf32* out)
{
    MIMO_DISPATCH(derotate_samples)(in, dc, phasors, out_step, out);
}

void add_powers(const cf32* in, float weight, int count, float* sums)
{
    MIMO_DISPATCH(add_sample_powers)(in, weight, count, sums);
}

cf32 rotated_sum(const sample_runs& in, const const_grid_view& phasors)
{
    cf32 result;
    MIMO_DISPATCH(sum_rotated_samples)(in, phasors, &result);
    return result;
}

} // namespace gr::mimo::dsp
#endif
