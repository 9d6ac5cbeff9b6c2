// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/interpolator.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/interpolator.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
//! The sum of the even lanes, and that of the odd ones.
template <class Tag>
HWY_INLINE auto fold(Tag, hn::Vec<Tag> sums)
{
    if constexpr (hn::MaxLanes(Tag()) == 2) {
        return sums;
    } else {
        const hn::Half<Tag> half;
        return fold(half, hn::LowerHalf(half, sums) + hn::UpperHalf(half, sums));
    }
}
#endif

void interpolate(const float* weights,
                 int taps,
                 int phases,
                 const cf32* samples,
                 double position,
                 double step,
                 int count,
                 cf32* out)
{
    const int floats = 2 * taps;
    for (int i = 0; i < count; ++i) {
        const double place = position + i * step, whole = std::floor(place);
        const auto* in = reinterpret_cast<const float*>(
            samples + static_cast<int64_t>(whole) + 1 - taps / 2);
        const float* own = weights + std::lrint((place - whole) * phases) * floats;
        const auto add = [&](int k, vf sum) HWY_ATTR {
            return hn::MulAdd(hn::LoadU(df, in + k), hn::Load(df, own + k), sum);
        };
        // Four sums hide the latency. With one lane, they take turns on I and Q.
        vf a = hn::Zero(df), b = a, c = a, d = a;
        int k = 0;
        for (; k + 4 * lanes <= floats; k += 4 * lanes) {
            a = add(k, a);
            b = add(k + lanes, b);
            c = add(k + 2 * lanes, c);
            d = add(k + 3 * lanes, d);
        }
        for (; k < floats; k += lanes)
            a = add(k, a);
#if HWY_TARGET == HWY_SCALAR
        out[i] = { total(a + c), total(b + d) };
#else
        const hn::CappedTag<float, 2> pair;
        hn::StoreU(fold(df, (a + b) + (c + d)), pair, reinterpret_cast<float*>(out + i));
#endif
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(interpolate);

// Kaiser's window and his formula for its length. The nearest phase is off by at most
// 1/2000 of a cycle at the edge of the pass band.
interpolator::interpolator(double pass_edge, double stop_edge)
    : d_taps(padded(2 * static_cast<int>(std::ceil(3.3 / (stop_edge - pass_edge)))) / 2),
      d_phases(static_cast<int>(std::ceil(1000 * pass_edge)))
{
    constexpr double shape = 5.1;
    const double width = pass_edge + stop_edge, peak = std::cyl_bessel_i(0, shape);
    sample([&](double x) {
        const double sinc = x == 0 ? width : std::sin(pi * width * x) / (pi * x);
        const double inside = std::max(0.0, 1 - std::pow(x / reach(), 2));
        return sinc * (std::cyl_bessel_i(0, shape * std::sqrt(inside)) / peak);
    });
}

interpolator::interpolator(int reach,
                           int phases,
                           const std::function<double(double)>& response)
    : d_taps(2 * reach), d_phases(phases)
{
    sample(response);
}

void interpolator::sample(const std::function<double(double)>& response)
{
    for (int phase = 0; phase <= d_phases; ++phase)
        for (int tap = 0; tap < d_taps; ++tap) {
            const double x = tap + 1 - reach() - 1.0 * phase / d_phases;
            d_weights.insert(d_weights.end(), 2, static_cast<float>(response(x)));
        }
}

void interpolator::read(
    const cf32* samples, double position, double step, int count, cf32* out) const
{
    HWY_DYNAMIC_DISPATCH(interpolate)
    (d_weights.data(), d_taps, d_phases, samples, position, step, count, out);
}

} // namespace gr::mimo::dsp
#endif
