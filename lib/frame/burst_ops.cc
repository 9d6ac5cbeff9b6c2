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

void join_rows(const tone_grid& data,
               const tone_grid& pilots,
               const std::vector<float>& signs,
               int rows_per_sign,
               grid_view out)
{
    const int tones = data.tones();
    const const_grid_view known = pilots.from(0);
    const size_t rows = data.rows(), pilot_rows = pilots.rows(),
                 sign_count = signs.size();
    const_grid_view own = data.from(0);
    for (size_t row = 0, pilot_row = 0, symbol = 0; row < rows; row += rows_per_sign) {
        const vf sign = splat(signs[symbol]);
        symbol = symbol + 1 < sign_count ? symbol + 1 : 0;
        for (int i = 0; i < rows_per_sign; ++i, own = own.from(1), out = out.from(1)) {
            int k = 0;
            for (; k + lanes <= tones; k += lanes)
                store(load(own, 0, k), out, 0, k);
            for (; k < out.stride; k += lanes) {
                const vc last_data =
                    k < tones ? first(load(own, 0, k), tones - k) : complex_zero();
                store(add(last_data, scale(load(known.from(pilot_row), 0, k), sign)), out,
                      0, k);
            }
            pilot_row = pilot_row + 1 < pilot_rows ? pilot_row + 1 : 0;
        }
    }
}

bool repeat_samples(const cf32* period, int size, const repetition* places, size_t count)
{
    const vf one = splat(1.0F);
    auto inside = one == one;
    bool rest_is_inside = true;
    for (size_t i = 0; i < count; ++i, period += padded(size)) {
        auto* to = reinterpret_cast<float*>(places[i].out);
        for (int phase = places[i].phase, left = places[i].count; left > 0; phase = 0) {
            const auto* from = reinterpret_cast<const float*>(period + phase);
            const int run = std::min(size - phase, left);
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
            left -= run;
        }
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

HWY_EXPORT(join_rows);
HWY_EXPORT(repeat_samples);
HWY_EXPORT(clip_samples);

void join_tones(const tone_grid& data,
                const tone_grid& pilots,
                const std::vector<float>& signs,
                int rows_per_sign,
                grid_view out)
{
    MIMO_DISPATCH(join_rows)(data, pilots, signs, rows_per_sign, out);
}

bool repeat_periods(const cf32* periods, int size, const repetition* places, size_t count)
{
    return MIMO_DISPATCH(repeat_samples)(periods, size, places, count);
}

size_t clip(simd_vector<cf32>& samples)
{
    return MIMO_DISPATCH(clip_samples)(samples.data(), samples.size());
}

} // namespace gr::mimo::dsp
#endif
