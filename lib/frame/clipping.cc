// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/clipping.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frame/clipping.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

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

HWY_EXPORT(clip_samples);

size_t clip(simd_vector<cf32>& samples)
{
    return HWY_DYNAMIC_DISPATCH(clip_samples)(samples.data(), samples.size());
}

} // namespace gr::mimo::dsp
#endif
