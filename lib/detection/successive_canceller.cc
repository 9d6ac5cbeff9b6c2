// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/successive_canceller.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/successive_canceller.cc"
#include <hwy/foreach_target.h>

#include "detection/matched_filter-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr float never = 1e30F; // The metric of a point that does not exist.
constexpr int max_children = successive_canceller::max_branches + 1;

struct child {
    vc level;
    vf cost;
};

// The `count` levels nearest to u, in order, and their weighted squared distances.
HWY_INLINE void nearest_levels(vf u, vf top, vf weight, int count, vf* level, vf* cost)
{
    const vf two = splat(2.0F);
    vf low = nearest_level(u, top), high = low;
    level[0] = low;
    cost[0] = weight * square(u - low);
    for (int i = 1; i < count; ++i) {
        const lane_mask can_fall = low > hn::Neg(top), can_rise = high < top;
        const lane_mask rises =
            hn::AndNot(hn::And(can_fall, u + u < low + high), can_rise);
        level[i] = hn::IfThenElse(rises, high + two, low - two);
        cost[i] = hn::IfThenElse(hn::Or(can_fall, can_rise),
                                 weight * square(u - level[i]), splat(never));
        high = hn::Max(high, level[i]);
        low = hn::Min(low, level[i]);
    }
}

// The `count` points nearest to u, in order.
void nearest_points(const vc& u, const vc& top, vf weight, int count, child* sorted)
{
    vf level[2][max_children], cost[2][max_children];
    nearest_levels(u.re, top.re, weight, count, level[0], cost[0]);
    nearest_levels(u.im, top.im, weight, count, level[1], cost[1]);
    for (int j = 0; j < count; ++j)
        sorted[j] = { { level[0][0], level[1][j] }, cost[0][0] + cost[1][j] };
    // At least (i + 1)(j + 1) - 1 points come before point (i, j).
    for (int i = 1; i < count; ++i)
        for (int j = 0; (i + 1) * (j + 1) <= count; ++j) {
            child next = { { level[0][i], level[1][j] }, cost[0][i] + cost[1][j] };
            for (int place = (i + 1) * (j + 1) - 1; place < count; ++place) {
                const child held = sorted[place];
                const lane_mask swaps = next.cost < held.cost;
                sorted[place] = { either(swaps, next.level, held.level),
                                  hn::Min(next.cost, held.cost) };
                next = { either(swaps, held.level, next.level),
                         hn::Max(next.cost, held.cost) };
            }
        }
}

// The tree of one vector of tones. Symbols are in levels, and in the order of the stages.
class tree
{
public:
    tree(const matched_filter& filter,
         const ordered_stages& ordered,
         const successive_canceller::settings& settings)
        : d_filter(filter),
          d_ordered(ordered),
          d_settings(settings),
          d_size(filter.streams())
    {
        int most_bits = 1;
        for (const constellation* points : filter.problem.streams)
            most_bits = std::max(most_bits, points->bits());
        d_axis_bits = (most_bits + 1) / 2;
        d_branches = std::min(settings.branches, 1 << most_bits);
        d_branching_stages =
            d_branches > 1 ? std::min(settings.branching_stages, d_size - 1) : 0;
    }

    void detect(const_grid_view received, stream_buffers* streams)
    {
        vf squared_error[max_streams];
        for (int s = 0; s < d_size; ++s)
            squared_error[s] = hn::Zero(df);
        for (int k = 0; k < d_filter.problem.tones; k += lanes) {
            prepare(received, streams, k);
            if (d_branching_stages > 0)
                search(k);
            else
                follow_nearest();
            for (int s = 0; s < d_size; ++s)
                squared_error[s] += deliver(s, streams[s], k);
        }
        for (int s = 0; s < d_size; ++s)
            if (streams[s].llrs != nullptr)
                streams[s].squared_error += total(squared_error[s]);
    }

private:
    struct stage {
        vf stream;
        vf unit;
        vc top;
        vf weight;                // Turns a squared distance into a metric.
        vc start;                 // The estimate before anything is cancelled,
        vc feedback[max_streams]; // and what each earlier level takes from it.
        vc estimate, level;       // On the path that is being walked.
        vc best_estimate;
        vf llr[2][max_axis_bits];

        // Only for a tree that branches:
        vc best_level;
        vf bias;       // The share of |estimate|^2 that is not part of |y - H s|^2.
        vf completion; // What the later stages add to a branch that is left out.
        vf left_out;   // The least metric of such branches.
        vf least[2][max_axis_bits][2]; // The least metric by axis, bit and its value.
    };

    void prepare(const_grid_view received, const stream_buffers* streams, int k)
    {
        const stage_group* stored = &d_ordered.stages[group_of(k) * d_size];
        const triangle_group& r = d_ordered.feedback[group_of(k)];
        vc z[max_streams], turn[max_streams];
        match(d_filter, received, k, z);
        for (int n = 0; n < d_size; ++n) {
            stage& here = d_stage[n];
            here.stream = load(stored[n].stream, k);
            here.unit = load(stored[n].unit, k);
            here.top = load(stored[n].top, k);
            here.weight = load(stored[n].sinr, k) * square(here.unit);
            vc own = z[0], rotation = rotation_of(streams[0], k);
            for (int s = 1; s < d_size; ++s) {
                const lane_mask is_here = here.stream == splat(static_cast<float>(s));
                own = either(is_here, z[s], own);
                rotation = either(is_here, rotation_of(streams[s], k), rotation);
            }
            here.start = own;
            turn[n] = rotation;
        }
        for (int n = d_size - 1; n >= 0; --n) {
            stage& here = d_stage[n];
            const vc nulled = scale(here.start, load(r.diagonal[n], k));
            const vc to_levels = scale(turn[n], load(stored[n].to_levels, k));
            here.start = mul_conj(here.start, to_levels);
            for (int j = 0; j < n; ++j) {
                const vc entry = load(r.lower[n * (n - 1) / 2 + j], k);
                d_stage[j].start = mul_conj_sub(nulled, entry, d_stage[j].start);
                here.feedback[j] =
                    mul_conj(mul(entry, scale(turn[j], d_stage[j].unit)), to_levels);
            }
        }
    }

    HWY_INLINE vc cancel_earlier(int n) const
    {
        vc u = d_stage[n].start;
        for (int j = 0; j < n; ++j)
            u = mul_sub(d_stage[n].feedback[j], d_stage[j].level, u);
        return bounded(u);
    }

    void follow_nearest()
    {
        const vf one = splat(1.0F);
        vf wrong = hn::Zero(df); // The chance that an earlier decision is.
        for (int n = 0; n < d_size; ++n) {
            stage& here = d_stage[n];
            const vc u = here.best_estimate = cancel_earlier(n);
            const vf right = one - wrong, half_wrong = wrong * splat(0.5F);
            for (int axis = 0; axis < 2; ++axis) {
                vf top = part(here.top, axis);
                const vf level = part(here.level, axis) =
                    nearest_level(part(u, axis), top);
                const vf nearest = square(part(u, axis) - level);
                bit_walk bit(part(u, axis), top);
                for (int b = 0; b < d_axis_bits; ++b, bit.next()) {
                    vf sureness = hn::Abs(bit.to_other() - nearest) * here.weight;
                    if (d_settings.is_weighted) {
                        const vf odds =
                            hn::Exp(df, hn::Neg(hn::Min(sureness, splat(60.0F))));
                        const vf guess = hn::MulAdd(half_wrong, odds, half_wrong);
                        // The floor keeps the sign where nothing else is left of it.
                        if (n > 0)
                            sureness =
                                hn::Max(hn::Log(df, (right + guess) /
                                                        hn::MulAdd(right, odds, guess)),
                                        hn::Min(sureness, splat(1e-6F)));
                        const lane_mask exists = top >= splat(static_cast<float>(1 << b));
                        wrong += hn::IfThenElseZero(exists,
                                                    (one - wrong) * odds / (one + odds));
                    }
                    here.llr[axis][b] = hn::CopySign(sureness, bit.side());
                }
            }
        }
    }

    // Visits the node at stage n of the path, and returns the least metric below it.
    vf visit(int n, vf metric)
    {
        stage& here = d_stage[n];
        const vc u = here.estimate = cancel_earlier(n);
        metric = hn::NegMulAdd(here.bias, norm_add(u, hn::Zero(df)), metric);
        if (n == d_size - 1)
            return visit_leaf(metric);

        const int kept = n < d_branching_stages ? d_branches : 1;
        child children[max_children];
        nearest_points(u, here.top, here.weight, kept + 1, children);
        vf below[max_children];
        vf least = below[kept] = metric + children[kept].cost + here.completion;
        here.left_out = hn::Min(here.left_out, least);
        for (int c = 0; c < kept; ++c) {
            here.level = children[c].level;
            below[c] = visit(n + 1, metric + children[c].cost);
            least = hn::Min(least, below[c]);
        }

        for (int axis = 0; axis < 2; ++axis) {
            const vf top = part(here.top, axis);
            // The least metric of the children with the nearest one's bit, and the other.
            vf same[max_axis_bits], other[max_axis_bits];
            for (int b = 0; b < d_axis_bits; ++b) {
                same[b] = below[0];
                other[b] = splat(never);
            }
            const vf nearest = part(children[0].level, axis);
            for (int c = 1; c <= kept; ++c) {
                bit_walk first(nearest, top), bit(part(children[c].level, axis), top);
                for (int b = 0; b < d_axis_bits; ++b, first.next(), bit.next()) {
                    const lane_mask differs = hn::Xor(first.is_one(), bit.is_one());
                    same[b] =
                        hn::IfThenElse(differs, same[b], hn::Min(same[b], below[c]));
                    other[b] =
                        hn::IfThenElse(differs, hn::Min(other[b], below[c]), other[b]);
                }
            }
            const vf elsewhere = metric + children[0].cost + here.completion -
                                 here.weight * square(part(u, axis) - nearest);
            bit_walk first(nearest, top), bit(part(u, axis), top);
            for (int b = 0; b < d_axis_bits; ++b, first.next(), bit.next())
                record(
                    here.least[axis][b], first.is_one(), same[b],
                    hn::IfThenElse(other[b] < splat(never / 2), other[b],
                                   hn::MulAdd(here.weight, bit.to_other(), elsewhere)));
        }
        return least;
    }

    HWY_INLINE vf visit_leaf(vf metric)
    {
        stage& here = d_stage[d_size - 1];
        vf cost[2];
        for (int axis = 0; axis < 2; ++axis) {
            const vf u = part(here.estimate, axis);
            part(here.level, axis) = nearest_level(u, part(here.top, axis));
            cost[axis] = here.weight * square(u - part(here.level, axis));
        }
        const vf leaf = metric + cost[0] + cost[1];
        for (int axis = 0; axis < 2; ++axis) {
            bit_walk bit(part(here.estimate, axis), part(here.top, axis));
            for (int b = 0; b < d_axis_bits; ++b, bit.next())
                record(here.least[axis][b], bit.is_one(), leaf,
                       hn::MulAdd(here.weight, bit.to_other(), metric + cost[1 - axis]));
        }
        const lane_mask wins = leaf < d_best;
        d_best = hn::Min(leaf, d_best);
        for (int n = 0; n < d_size; ++n) {
            stage& each = d_stage[n];
            each.best_level = either(wins, each.level, each.best_level);
            each.best_estimate = either(wins, each.estimate, each.best_estimate);
        }
        return leaf;
    }

    static HWY_INLINE void record(vf* least, lane_mask is_one, vf same, vf other)
    {
        least[0] = hn::Min(least[0], hn::IfThenElse(is_one, other, same));
        least[1] = hn::Min(least[1], hn::IfThenElse(is_one, same, other));
    }

    void search(int k)
    {
        const stage_group* stored = &d_ordered.stages[group_of(k) * d_size];
        const vf log_2 = splat(std::log(2.0F));
        vf completion = hn::Zero(df);
        for (int n = d_size - 1; n >= 0; --n) {
            stage& here = d_stage[n];
            const vf error = load(d_ordered.feedback[group_of(k)].diagonal[n], k);
            here.bias = here.weight * error;
            here.completion = completion;
            // A Gaussian stream spreads its likelihood over 1 + SINR cells of the noise,
            // and one of 2^bits points over that many.
            if (n > 0)
                completion -=
                    hn::Min(hn::Zero(df), hn::MulAdd(load(stored[n].bits, k), log_2,
                                                     hn::Log(df, error)));
            here.left_out = splat(never);
            here.best_level = here.best_estimate = complex_zero();
            for (auto& axis : here.least)
                for (int b = 0; b < d_axis_bits; ++b)
                    axis[b][0] = axis[b][1] = splat(never);
        }
        d_best = splat(never);
        visit(0, hn::Zero(df));

        // A branch that was left out earlier may hold either value of a bit.
        vf unknown = splat(never);
        for (int n = 0; n < d_size; ++n) {
            stage& here = d_stage[n];
            for (int axis = 0; axis < 2; ++axis) {
                bit_walk bit(part(here.best_level, axis), part(here.top, axis));
                for (int b = 0; b < d_axis_bits; ++b, bit.next()) {
                    const vf for_one = hn::Min(here.least[axis][b][0], unknown) -
                                       hn::Min(here.least[axis][b][1], unknown);
                    const vf sureness =
                        hn::Max(hn::IfThenElse(bit.is_one(), for_one, hn::Neg(for_one)),
                                splat(1e-6F));
                    here.llr[axis][b] = hn::IfThenElseZero(
                        here.weight > hn::Zero(df), hn::CopySign(sureness, bit.side()));
                }
            }
            unknown = hn::Min(unknown, here.left_out + log_2);
        }
    }

    // Finds stream s among the stages, and returns its squared errors.
    vf deliver(int s, const stream_buffers& stream, int k) const
    {
        const constellation& points = *d_filter.problem.streams[s];
        lane_mask is_here[max_streams];
        vc x = complex_zero();
        for (int n = 0; n < d_size; ++n) {
            is_here[n] = d_stage[n].stream == splat(static_cast<float>(s));
            x = either(is_here[n], d_stage[n].best_estimate, x);
        }
        x = scale(x, splat(points.unit()));
        store(x, stream.symbols, 0, k);
        if (stream.llrs == nullptr)
            return hn::Zero(df);

        const int tones = d_filter.problem.tones;
        float* plane = stream.llrs + k;
        for (int axis = 0; axis < 2; ++axis)
            for (int b = 0; b < axis_bits(points, axis); ++b, plane += padded(tones)) {
                vf llr = hn::Zero(df);
                for (int n = 0; n < d_size; ++n)
                    llr = hn::IfThenElse(is_here[n], d_stage[n].llr[axis][b], llr);
                hn::StoreU(llr, df, plane);
            }
        return first(slicing_error(x, points), tones - k);
    }

    stage d_stage[max_streams];
    vf d_best;
    const matched_filter& d_filter;
    const ordered_stages& d_ordered;
    const successive_canceller::settings& d_settings;
    int d_size;
    int d_axis_bits; // Of the largest constellation. Other lanes ignore the spare bits.
    int d_branches;
    int d_branching_stages;
};

} // namespace

void cancel_successively(const matched_filter& filter,
                         const ordered_stages& ordered,
                         const successive_canceller::settings& settings,
                         const_grid_view received,
                         stream_buffers* streams)
{
    tree(filter, ordered, settings).detect(received, streams);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(cancel_successively);

void successive_canceller::check(int observations, int streams) const
{
    matched_filter::check(observations, streams);
}

std::optional<std::string>
successive_canceller::cheaper_for(const detection_problem& problem) const
{
    constexpr int max_leaves = 4096;
    int branches = 1;
    for (const constellation* points : problem.streams)
        branches = std::max(branches, std::min(d_settings.branches, 1 << points->bits()));
    const int stages = std::min(d_settings.branching_stages,
                                static_cast<int>(problem.streams.size()) - 1);
    for (int stage = 0, leaves = branches; stage < stages; ++stage, leaves *= branches)
        if (leaves > max_leaves)
            return "m-sic:m=" + std::to_string(branches) +
                   ",stages=" + std::to_string(stage);
    return std::nullopt;
}

void successive_canceller::set_channel(const detection_problem& problem,
                                       const_grid_view channel,
                                       const float* noise_variance)
{
    d_filter.design(problem, channel, noise_variance);
    d_stages.design(d_filter, d_settings.order);
}

void successive_canceller::detect(const_grid_view received, stream_buffers* streams)
{
    HWY_DYNAMIC_DISPATCH(cancel_successively)
    (d_filter, d_stages, d_settings, received, streams);
}

} // namespace gr::mimo::dsp
#endif
