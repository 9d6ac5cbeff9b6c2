// SPDX-License-Identifier: GPL-3.0-or-later
// Between the bits of an axis and its levels, for the searches. A metric is a negative
// log-probability. This file is compiled once per target.
#if defined(MIMO_SEARCH_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_SEARCH_LANES_INL_H
#undef MIMO_SEARCH_LANES_INL_H
#else
#define MIMO_SEARCH_LANES_INL_H
#endif

#include "base/complex_lanes-inl.h"
#include "detection/search_detector.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

constexpr int max_levels = search_axis::max_levels;
//! The metric of no hypothesis at all. Adding any true metric leaves it finite.
constexpr float unreached = 1e36F;

//! Joins the metrics of two hypotheses into that of "either", keeping only the better.
struct max_log {
    static HWY_INLINE vf join(vf a, vf b) { return hn::Min(a, b); }
};

/*! The metric that the priors give each level, leaving out one bit if asked.
 *
 *  The likelier value of a bit costs 0, so a huge prior does not swamp the distances.
 */
HWY_INLINE void prior_metrics(
    const search_tree& tree, const search_axis& axis, int k, vf* metric, int without = -1)
{
    metric[0] = hn::Zero(df);
    for (int b = 0; b < axis.bits; ++b) {
        const int place = (axis.first_plane + b) * padded(tree.tones) + k;
        const vf prior = b == without ? hn::Zero(df) : hn::Load(df, &tree.prior[place]);
        const vf of_zero = hn::Max(prior, hn::Zero(df)), of_one = of_zero - prior;
        for (int l = (1 << b) - 1; l >= 0; --l) {
            metric[2 * l + 1] = metric[l] + of_one;
            metric[2 * l] = metric[l] + of_zero;
        }
    }
}

//! The extrinsic LLR of bit b, from metrics of the levels that lack this axis's priors.
template <class Sum>
HWY_INLINE vf extrinsic_llr(
    const search_tree& tree, const search_axis& axis, int b, const vf* metric, int k)
{
    vf others[max_levels];
    prior_metrics(tree, axis, k, others, b);
    vf of_zero = splat(unreached), of_one = of_zero;
    for (int l = 0; l < axis.levels(); ++l) {
        if ((l >> (axis.bits - 1 - b) & 1) != 0)
            of_one = Sum::join(of_one, metric[l] + others[l]);
        else
            of_zero = Sum::join(of_zero, metric[l] + others[l]);
    }
    return of_zero - of_one;
}

HWY_INLINE void
store_llr(vf llr, search_tree& tree, const search_axis& axis, int b, int k)
{
    hn::Store(llr, df, &tree.llrs[(axis.first_plane + b) * padded(tree.tones) + k]);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
