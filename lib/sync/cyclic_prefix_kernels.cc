// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/cyclic_prefix_kernels.h"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/cyclic_prefix_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/phasor_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

//! Above 1e7, sums of fourth powers could overflow.
HWY_INLINE auto usable(const vc& value)
{
    return hn::Lt(norm_add(value, hn::Zero(df)), splat(1e14F));
}

HWY_INLINE vc load_centred(const cf32* samples, const vc& dc)
{
    const vc value = load(samples);
    const auto keep = usable(value);
    return { hn::IfThenElseZero(keep, value.re - dc.re),
             hn::IfThenElseZero(keep, value.im - dc.im) };
}

} // namespace

cf32 usable_mean_lanes(const cf32* samples, int count)
{
    vc sum = complex_zero();
    vf used = hn::Zero(df);
    for (int n = 0; n < count; n += lanes) {
        sum = add(sum, first(load_centred(samples + n, complex_zero()), count - n));
        used = used + first(hn::IfThenElseZero(usable(load(samples + n)), splat(1.0F)),
                            count - n);
    }
    return total(sum) / std::max(total(used), 1.0F);
}

double add_lag_products_lanes(const cf32* const* antennas,
                              const cf32* dc,
                              int antenna_count,
                              int lag,
                              int count,
                              grid_view sums)
{
    vf squares = hn::Zero(df);
    for (int n = 0; n < count; n += lanes) {
        vc product = complex_zero();
        vf power = hn::Zero(df);
        for (int antenna = 0; antenna < antenna_count; ++antenna) {
            const vc early = load_centred(antennas[antenna] + n, splat(dc[antenna]));
            const vc late = load_centred(antennas[antenna] + n + lag, splat(dc[antenna]));
            product = mul_conj_add(late, early, product);
            power = norm_add(late, norm_add(early, power));
        }
        store(add(load(sums, 0, n), product), sums, 0, n);
        float* powers = sums.re(1) + n;
        hn::StoreU(hn::MulAdd(power, splat(0.5F), hn::LoadU(df, powers)), df, powers);
        squares = norm_add(first(product, count - n), squares);
    }
    return total(squares);
}

void sum_over_prefixes_lanes(const_grid_view running,
                             int fft_size,
                             const std::vector<int>& prefixes,
                             int count,
                             float* magnitude,
                             float* power)
{
    for (int t = 0; t < count; t += lanes) {
        vc gamma = complex_zero();
        vf phi = hn::Zero(df);
        int begin = t;
        for (const int prefix : prefixes) {
            const int end = begin + prefix;
            gamma = add(gamma, sub(load(running, 0, end), load(running, 0, begin)));
            phi = phi + (hn::LoadU(df, running.re(1) + end) -
                         hn::LoadU(df, running.re(1) + begin));
            begin = end + fft_size;
        }
        hn::StoreU(hn::Sqrt(norm_add(gamma, hn::Zero(df))), df, magnitude + t);
        hn::StoreU(phi, df, power + t);
    }
}

int best_timing_lanes(const float* magnitude, const float* power, float rho, int count)
{
    const vf size = splat(static_cast<float>(count));
    vf highest = splat(std::numeric_limits<float>::lowest());
    vf best = hn::Zero(df), timing = hn::Iota(df, 0);
    for (int t = 0; t < count; t += lanes) {
        const vf metric = hn::NegMulAdd(splat(rho), hn::LoadU(df, power + t),
                                        hn::LoadU(df, magnitude + t));
        const auto better = hn::And(hn::Lt(highest, metric), hn::Lt(timing, size));
        highest = hn::IfThenElse(better, metric, highest);
        best = hn::IfThenElse(better, timing, best);
        timing = timing + splat(static_cast<float>(lanes));
    }
    best = hn::IfThenElse(hn::Eq(highest, hn::MaxOfLanes(df, highest)), best, size);
    return static_cast<int>(hn::GetLane(hn::MinOfLanes(df, best)));
}

void remove_offsets_lanes(
    const cf32* samples, int count, cf32 dc, uint32_t phase, uint32_t step, cf32* output)
{
    uint32_t lane_phases[lanes];
    for (int lane = 0; lane < lanes; ++lane)
        lane_phases[lane] = phase + lane * step;
    words phases = hn::LoadU(d_word, lane_phases);
    for (int n = 0; n < count; n += lanes) {
        store(mul(load_centred(samples + n, splat(dc)), phasor(phases)), output + n);
        phases = phases + hn::Set(d_word, step * lanes);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(usable_mean_lanes);
HWY_EXPORT(add_lag_products_lanes);
HWY_EXPORT(sum_over_prefixes_lanes);
HWY_EXPORT(best_timing_lanes);
HWY_EXPORT(remove_offsets_lanes);

cf32 usable_mean(const cf32* samples, int count)
{
    return HWY_DYNAMIC_DISPATCH(usable_mean_lanes)(samples, count);
}

double add_lag_products(const cf32* const* antennas,
                        const cf32* dc,
                        int antenna_count,
                        int lag,
                        int count,
                        grid_view sums)
{
    return HWY_DYNAMIC_DISPATCH(add_lag_products_lanes)(antennas, dc, antenna_count, lag,
                                                        count, sums);
}

void sum_over_prefixes(const_grid_view running,
                       int fft_size,
                       const std::vector<int>& prefixes,
                       int count,
                       float* magnitude,
                       float* power)
{
    HWY_DYNAMIC_DISPATCH(sum_over_prefixes_lanes)
    (running, fft_size, prefixes, count, magnitude, power);
}

int best_timing(const float* magnitude, const float* power, float rho, int count)
{
    return HWY_DYNAMIC_DISPATCH(best_timing_lanes)(magnitude, power, rho, count);
}

void remove_offsets(
    const cf32* samples, int count, cf32 dc, uint32_t phase, uint32_t step, cf32* output)
{
    HWY_DYNAMIC_DISPATCH(remove_offsets_lanes)(samples, count, dc, phase, step, output);
}

} // namespace gr::mimo::dsp
#endif
