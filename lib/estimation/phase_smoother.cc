// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/phase_smoother.h"

#include "base/angles.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/phase_smoother.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/*! Each lane filters with one memory. `others` gets the weighted sum of all other
 * phasors, as [symbol][part][memory]. Returns the memory that predicts best. */
int sum_neighbours(const cf32* phasors, size_t count, float* others)
{
    constexpr int memories = phase_smoother::memories;
    static constexpr float decays[memories]{ 0.05F, 0.25F, 0.5F,  0.7F,
                                             0.85F, 0.93F, 0.98F, 0.998F };
    constexpr hn::CappedTag<float, memories> d;
    std::array<float, memories> errors{};
    for (size_t m = 0; m < memories; m += hn::MaxLanes(d)) {
        const auto decay = hn::LoadU(d, decays + m);
        auto re = hn::Zero(d), im = re, error = re;
        float* sums = others + m;
        for (size_t t = 0; t < count; ++t, sums += 2 * memories) {
            hn::StoreU(re, d, sums);
            hn::StoreU(im, d, sums + memories);
            re = decay * (re + hn::Set(d, phasors[t].real()));
            im = decay * (im + hn::Set(d, phasors[t].imag()));
        }
        re = im = hn::Zero(d);
        for (size_t t = count; t-- > 0;) {
            sums = others + m + 2 * memories * t;
            const auto own_re = hn::Set(d, phasors[t].real());
            const auto own_im = hn::Set(d, phasors[t].imag());
            const auto both_re = re + hn::LoadU(d, sums);
            const auto both_im = im + hn::LoadU(d, sums + memories);
            hn::StoreU(both_re, d, sums);
            hn::StoreU(both_im, d, sums + memories);
            const auto across = own_im * both_re - own_re * both_im;
            error += across * across /
                     (both_re * both_re + both_im * both_im + hn::Set(d, 1e-12F));
            re = decay * (re + own_re);
            im = decay * (im + own_im);
        }
        hn::StoreU(error, d, &errors[m]);
    }
    // Of equals, the longest memory.
    return static_cast<int>(errors.rend() - 1 -
                            std::min_element(errors.rbegin(), errors.rend()));
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

HWY_EXPORT(sum_neighbours);

// Each longer lag sharpens the estimate within the range that the last one left.
double mean_step(const std::vector<cf32>& phasors, double expected)
{
    const size_t count = phasors.size();
    double step = expected;
    for (size_t lag = 1; lag <= std::min<size_t>(2 * count / 3, 256); lag *= 3) {
        cf32 turn;
        volk_32fc_x2_conjugate_dot_prod_32fc(&turn, &phasors[lag], phasors.data(),
                                             count - lag);
        step += principal(std::arg(turn) - step * lag) / lag;
    }
    // The pilots of about four symbols tell as much as the training does.
    const double evidence = 1.0 * count * (1.0 * count * count - 1);
    return expected + (step - expected) * evidence / (evidence + 60);
}

} // namespace

double phase_smoother::smooth(std::vector<cf32>& phasors, double expected_step)
{
    const size_t count = phasors.size();
    const double step = mean_step(phasors, expected_step);
    const cf64 turn = std::polar(1.0, step);
    d_rotation.resize(count);
    d_neighbours.resize(count * 2 * memories);

    cf64 rotation = 1;
    for (size_t t = 0; t < count; ++t, rotation *= turn) {
        d_rotation[t] = cf32(rotation);
        phasors[t] *= std::conj(d_rotation[t]);
    }
    const int best =
        HWY_DYNAMIC_DISPATCH(sum_neighbours)(phasors.data(), count, d_neighbours.data());
    for (size_t t = 0; t < count; ++t) {
        const float* const others = &d_neighbours[t * 2 * memories + best];
        const cf32 sum = phasors[t] + cf32(others[0], others[memories]);
        const float size = std::sqrt(std::norm(sum));
        phasors[t] = size > 1e-12F ? d_rotation[t] * sum * (1 / size) : d_rotation[t];
    }
    return step;
}

} // namespace gr::mimo::dsp
#endif
