// SPDX-License-Identifier: GPL-3.0-or-later
// What the searches share. A metric is a negative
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
//! For each level of the real axis, and of the imaginary one.
using level_metrics = vf[2][max_levels];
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

/*! The stream in place 0, which only row 0 of R holds. Once the others are fixed its two
 *  axes are independent, so it takes 2 sqrt(M) metrics instead of M.
 *
 *  `Levels` is that of both axes, or 0 if they are known only at run time.
 */
template <class Sum, int Levels>
class last_stream
{
public:
    HWY_INLINE last_stream(const search_tree& tree, int k, const level_metrics& prior)
        : d_axes(tree.axes[0]), d_prior(prior)
    {
        const vf gain = load(tree.r.from(0), 0, k).re;
        for (int l = 0; l < levels(0); ++l) {
            d_point[l] = gain * splat(d_axes[0].level[l]);
            d_found[0][l] = d_found[1][l] = splat(unreached);
        }
    }

    //! Returns the metric of all its symbols. `above` is that of the path to here.
    HWY_INLINE vf visit(const vc& rest, vf above)
    {
        vf error[2][size], best[2];
        for (int a = 0; a < 2; ++a) {
            const vf value = a == 0 ? rest.re : rest.im;
            error[a][0] = levels(a) > 1 ? value - d_point[0] : value;
            best[a] = hn::MulAdd(error[a][0], error[a][0], d_prior[a][0]);
            for (int l = 1; l < levels(a); ++l) {
                error[a][l] = value - d_point[l];
                best[a] = Sum::join(best[a],
                                    hn::MulAdd(error[a][l], error[a][l], d_prior[a][l]));
            }
        }
        for (int a = 0; a < 2; ++a) {
            const vf others = above + best[1 - a];
            for (int l = 0; l < levels(a); ++l)
                d_found[a][l] = Sum::join(d_found[a][l],
                                          hn::MulAdd(error[a][l], error[a][l], others));
        }
        return best[0] + best[1];
    }

    //! Joins in each level's metric over all visits, without its own `prior`.
    HWY_INLINE void finish(level_metrics& found) const
    {
        for (int a = 0; a < 2; ++a)
            for (int l = 0; l < levels(a); ++l)
                found[a][l] = Sum::join(found[a][l], d_found[a][l]);
    }

private:
    static constexpr int size = Levels > 0 ? Levels : max_levels;

    HWY_INLINE int levels(int axis) const
    {
        return Levels > 0 ? Levels : d_axes[axis].levels();
    }

    const std::array<search_axis, 2>& d_axes;
    const level_metrics& d_prior;
    vf d_point[size];
    vf d_found[2][size];
};

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
