// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/ml_detector.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/ml_detector.cc"
#include <hwy/foreach_target.h>

#include "detection/search_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

//! -ln(e^-a + e^-b)
struct log_sum {
    static HWY_NOINLINE vf correction(vf gap)
    {
        return hn::Log1p(df, hn::Exp(df, hn::Neg(hn::Min(gap, splat(20.0F)))));
    }

    static HWY_INLINE vf join(vf a, vf b)
    {
        const vf gap = hn::Abs(a - b);
        const auto matters = gap < splat(20.0F);
        if (hn::AllFalse(df, matters))
            return hn::Min(a, b);
        return hn::Min(a, b) - hn::IfThenElseZero(matters, correction(gap));
    }
};

/*! One vector of tones while its tree is walked.
 *
 *  `found` joins the metrics of all vectors with that level on that axis. It leaves out
 * the axis's own priors, so that none has to be subtracted to make an LLR extrinsic.
 */
struct walk {
    walk(const search_tree& tree, int k) : tree(tree), k(k) {}

    const search_tree& tree;
    int k;
    level_metrics prior[max_streams];
    level_metrics found[max_streams];

    HWY_INLINE vc r(int row, int place) const
    {
        return load(tree.r.from(0), row * tree.places + place, k);
    }
};

// rest - column (x + j y)
HWY_INLINE vc cancel(const vc& rest, const vc& column, vf x, vf y)
{
    return mul_sub(column, { x, y }, rest);
}

/*! Tries every symbol at one place, and returns the metric of them all with what is
 * below.
 *
 *  `own` is the row of z - R s that this place completes, and `gain` its diagonal entry.
 *  `below.visit(x, y, above)` gives the metric of all that follows the symbol x + j y.
 */
template <class Sum, class Below>
HWY_INLINE vf branch(walk& w, int place, const vc& own, vf gain, vf above, Below& below)
{
    const auto& axes = w.tree.axes[place];
    level_metrics distance, step, after;
    for (int a = 0; a < 2; ++a)
        for (int l = 0; l < axes[a].levels(); ++l) {
            const vf error =
                hn::NegMulAdd(gain, splat(axes[a].level[l]), a == 0 ? own.re : own.im);
            distance[a][l] = error * error;
            step[a][l] = distance[a][l] + w.prior[place][a][l];
            after[a][l] = splat(unreached);
        }

    vf all = splat(unreached);
    const int columns = axes[1].levels();
    for (int x = 0; x < axes[0].levels(); ++x) {
        const vf real = splat(axes[0].level[x]), first = step[0][x], path = above + first;
        vf row = splat(unreached);
        for (int y = 0; y < columns; ++y) {
            const vf rest = below.visit(real, splat(axes[1].level[y]), path + step[1][y]);
            row = Sum::join(row, rest + step[1][y]);
            after[1][y] = Sum::join(after[1][y], rest + first);
        }
        after[0][x] = row;
        all = Sum::join(all, row + first);
    }

    for (int a = 0; a < 2; ++a)
        for (int l = 0; l < axes[a].levels(); ++l)
            w.found[place][a][l] =
                Sum::join(w.found[place][a][l], above + distance[a][l] + after[a][l]);
    return all;
}

// Places 1 and 0, where nearly all the time goes.
template <class Sum, int Levels>
struct last_two {
    last_stream<Sum, Levels> last;
    vc rest, column;

    HWY_INLINE vf visit(vf x, vf y, vf above)
    {
        return last.visit(cancel(rest, column, x, y), above);
    }

    static HWY_NOINLINE vf search(walk& w, const vc* rest, vf above)
    {
        last_two below{ { w.tree, w.k, w.prior[0] }, rest[0], w.r(0, 1) };
        const vf all = branch<Sum>(w, 1, rest[1], w.r(1, 1).re, above, below);
        below.last.finish(w.found[0]);
        return all;
    }
};

template <class Sum>
struct triangular_node {
    using ending = vf (*)(walk&, const vc*, vf);
    walk& w;
    int place;
    const vc* rest;
    ending end;

    HWY_INLINE vf visit(vf x, vf y, vf above) const
    {
        vc next[max_streams];
        for (int row = 0; row < place; ++row)
            next[row] = cancel(rest[row], w.r(row, place), x, y);
        return place == 2 ? end(w, next, above)
                          : triangular_node{ w, place - 1, next, end }.search(above);
    }

    HWY_NOINLINE vf search(vf above) const
    {
        return branch<Sum>(w, place, rest[place], w.r(place, place).re, above, *this);
    }
};

// No row is complete before the last place.
template <class Sum>
struct direct_node {
    walk& w;
    int place;
    const vc* rest;

    HWY_INLINE vf visit(vf x, vf y, vf above) const
    {
        if (place == 0) {
            vf distance = hn::Zero(df);
            for (int row = 0; row < w.tree.rows; ++row)
                distance = norm_add(cancel(rest[row], w.r(row, 0), x, y), distance);
            return distance;
        }
        vc next[search_detector::max_observations];
        for (int row = 0; row < w.tree.rows; ++row)
            next[row] = cancel(rest[row], w.r(row, place), x, y);
        return direct_node{ w, place - 1, next }.search(above);
    }

    HWY_NOINLINE vf search(vf above) const
    {
        return branch<Sum>(w, place, complex_zero(), hn::Zero(df), above, *this);
    }
};

template <class Sum>
void search_lanes(search_tree& tree,
                  int k,
                  bool direct,
                  typename triangular_node<Sum>::ending end)
{
    walk w(tree, k);
    for (int i = 0; i < tree.places; ++i)
        for (int a = 0; a < 2; ++a) {
            prior_metrics(tree, tree.axes[i][a], k, w.prior[i][a]);
            for (int l = 0; l < tree.axes[i][a].levels(); ++l)
                w.found[i][a][l] = splat(unreached);
        }
    vc z[search_detector::max_observations];
    for (int row = 0; row < tree.rows; ++row)
        z[row] = load(tree.z.from(0), row, k);

    if (direct) {
        direct_node<Sum>{ w, tree.places - 1, z }.search(hn::Zero(df));
    } else if (tree.places > 2) {
        triangular_node<Sum>{ w, tree.places - 1, z, end }.search(hn::Zero(df));
    } else if (tree.places == 2) {
        end(w, z, hn::Zero(df));
    } else {
        last_stream<Sum, 0> only(tree, k, w.prior[0]);
        only.visit(load(tree.z.from(0), 0, k), hn::Zero(df));
        only.finish(w.found[0]);
    }

    for (int i = 0; i < tree.places; ++i)
        for (int a = 0; a < 2; ++a) {
            const search_axis& axis = tree.axes[i][a];
            for (int b = 0; b < axis.bits; ++b)
                store_llr(extrinsic_llr<Sum>(tree, axis, b, w.found[i][a], k), tree, axis,
                          b, k);
        }
}

} // namespace

void search_all(search_tree& tree, bool exact, bool direct)
{
    static constexpr triangular_node<max_log>::ending by_bits[] = {
        last_two<max_log, 0>::search, last_two<max_log, 2>::search,
        last_two<max_log, 4>::search, last_two<max_log, 8>::search,
        last_two<max_log, 0>::search
    };
    for (int k = 0; k < tree.tones; k += lanes) {
        if (exact)
            search_lanes<log_sum>(tree, k, direct, last_two<log_sum, 0>::search);
        else
            search_lanes<max_log>(tree, k, direct, by_bits[tree.axes[0][1].bits]);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(search_all);

ml_detector::ml_detector(method_settings& settings)
    : search_detector(settings.choice("form", { "transformed", "direct" }) == 0
                          ? search_factors::qr
                          : search_factors::none),
      d_exact(settings.choice("llr", { "max-log", "exact" }) == 1)
{
}

std::optional<std::string>
ml_detector::cheaper_for(const detection_problem& problem) const
{
    int bits = 0;
    for (const constellation* points : problem.streams)
        bits += points->bits();
    if (bits > max_bits)
        return "k-best";
    return std::nullopt;
}

void ml_detector::search(search_tree& tree)
{
    HWY_DYNAMIC_DISPATCH(search_all)
    (tree, d_exact, factors().form == search_factors::none);
}

} // namespace gr::mimo::dsp
#endif
