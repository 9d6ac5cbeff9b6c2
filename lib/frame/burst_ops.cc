// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/burst_ops.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frame/burst_ops.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void join_row(const float* data,
              int data_stride,
              int data_tones,
              const float* pilots,
              float sign,
              grid_view out)
{
    const const_grid_view own{ data, data_stride }, known{ pilots, out.stride };
    int k = 0;
    for (; k + lanes <= data_tones; k += lanes)
        store(load(own, 0, k), out, 0, k);
    for (; k < out.stride; k += lanes) {
        const vc last_data =
            k < data_tones ? first(load(own, 0, k), data_tones - k) : complex_zero();
        store(add(last_data, scale(load(known, 0, k), splat(sign))), out, 0, k);
    }
}

bool repeat_samples(const cf32* period, int size, int phase, int count, cf32* out)
{
    const vf one = splat(1.0F);
    auto inside = one == one;
    bool rest_is_inside = true;
    for (auto* to = reinterpret_cast<float*>(out); count > 0; phase = 0) {
        const auto* from = reinterpret_cast<const float*>(period + phase);
        const int run = std::min(size - phase, count);
        int n = 0;
        for (; n + lanes <= 2 * run; n += lanes) {
            const vf parts = hn::LoadU(df, from + n);
            inside = hn::And(inside, hn::Abs(parts) <= one);
            hn::StoreU(parts, df, to + n);
        }
        for (; n < 2 * run; ++n) {
            rest_is_inside &= std::abs(from[n]) <= 1;
            to[n] = from[n];
        }
        to += 2 * run;
        count -= run;
    }
    return rest_is_inside && hn::AllTrue(df, inside);
}

size_t clip_samples(cf32* samples, size_t count)
{
    const auto inside = [](float value) { return std::abs(value) <= 1; };
    const auto limit = [](float value) {
        return std::isnan(value) ? 0 : std::clamp(value, -1.0F, 1.0F);
    };
    size_t clipped = 0;
    for (size_t first = 0; first < count; first += lanes) {
        const auto* parts = reinterpret_cast<const float*>(samples + first);
        if (first + lanes <= count &&
            hn::AllTrue(df,
                        hn::And(hn::Abs(hn::LoadU(df, parts)) <= splat(1.0F),
                                hn::Abs(hn::LoadU(df, parts + lanes)) <= splat(1.0F))))
            continue;
        for (size_t n = first; n < std::min(first + lanes, count); ++n)
            if (!inside(samples[n].real()) || !inside(samples[n].imag())) {
                samples[n] = { limit(samples[n].real()), limit(samples[n].imag()) };
                ++clipped;
            }
    }
    return clipped;
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(join_row);
HWY_EXPORT(repeat_samples);
HWY_EXPORT(clip_samples);

void join_tones(const_grid_view data,
                int data_tones,
                const_grid_view pilots,
                float sign,
                grid_view out)
{
    MIMO_DISPATCH(join_row)(data.data, data.stride, data_tones, pilots.data, sign, out);
}

bool repeat_period(const cf32* period, int size, int phase, int count, cf32* out)
{
    return MIMO_DISPATCH(repeat_samples)(period, size, phase, count, out);
}

size_t clip(simd_vector<cf32>& samples)
{
    return MIMO_DISPATCH(clip_samples)(samples.data(), samples.size());
}

} // namespace gr::mimo::dsp
#endif
