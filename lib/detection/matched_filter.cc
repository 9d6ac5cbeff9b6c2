// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/matched_filter.h"

#include "base/linear_filter.h"
#include "base/names.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/matched_filter.cc"
#include <hwy/foreach_target.h>

#include "detection/matched_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void design_matched(const_grid_view h, const float* noise_variance, matched_filter& out)
{
    const int size = out.streams(), observations = out.problem.observations;
    const vf least_noise = splat(1e-6F * static_cast<float>(observations));
    vf ones[max_streams];
    for (vf& one : ones)
        one = splat(1.0F);

    for (int k = 0; k < out.problem.tones; k += lanes) {
        complex_group* weights = &out.weights[group_of(k) * size * observations];
        for (int o = 0; o < observations; ++o) {
            vf strongest = hn::Zero(df);
            for (int s = 0; s < size; ++s)
                strongest =
                    hn::Max(strongest, norm_add(load(h, o * size + s, k), hn::Zero(df)));
            const vf precision =
                splat(1.0F) / hn::Max(strongest * least_noise,
                                      splat(std::max(1e-24F, noise_variance[o])));
            for (int s = 0; s < size; ++s)
                store(scale(load(h, o * size + s, k), precision),
                      weights[s * observations + o], k);
        }

        stream_matrix a;
        for (int i = 0; i < size; ++i)
            for (int j = 0; j <= i; ++j) {
                vc sum = complex_zero();
                for (int o = 0; o < observations; ++o)
                    sum = mul_conj_add(load(h, o * size + j, k),
                                       load(weights[i * observations + o], k), sum);
                if (j < i)
                    a.lower[i][j] = sum;
                else
                    a.diagonal[i] = sum.re;
            }
        store(a, size, out.gram[group_of(k)], k);
        invert(a, ones, size);
        store(a, size, out.inverse[group_of(k)], k);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(design_matched);

void matched_filter::check(int observations, int streams)
{
    require_range("the number of streams", streams, 1, max_streams);
    require_range("the number of observations", observations, 1,
                  linear_filter::max_observations);
}

bool matched_filter::has_priors(const stream_buffers* buffers) const
{
    return std::any_of(buffers, buffers + streams(),
                       [](const stream_buffers& each) { return each.prior != nullptr; });
}

void matched_filter::design(const detection_problem& given,
                            const_grid_view channel,
                            const float* noise_variance)
{
    problem = given;
    check(problem.observations, streams());
    weights.resize(groups() * streams() * problem.observations);
    gram.resize(groups());
    inverse.resize(groups());
    HWY_DYNAMIC_DISPATCH(design_matched)(channel, noise_variance, *this);
}

} // namespace gr::mimo::dsp
#endif
