// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/k_best_detector.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/k_best_detector.cc"
#include <hwy/foreach_target.h>

#include "detection/search_lanes-inl.h"
#include "detection/smallest_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr hn::RebindToSigned<decltype(df)> di;
using vi = hn::Vec<decltype(di)>;
using mask = hn::Mask<decltype(df)>;

constexpr int max_paths = k_best_detector::max_paths;
constexpr int max_words = k_best_detector::max_words;
// Above any |s|^2, so that metrics stay positive when that is taken out of them.
constexpr float root_metric = 32;

//! Where a path holds its level on one axis, as a rank counted from the lowest level.
struct field {
    int word;
    int shift;
};

HWY_INLINE int label_of(int rank) { return rank ^ (rank >> 1); }

HWY_INLINE mask any_of(vi word, int bits)
{
    return hn::RebindMask(df, hn::And(word, hn::Set(di, bits)) > hn::Zero(di));
}

//! The search of one call, a vector of tones at a time.
class list_search
{
public:
    list_search(search_tree& tree, int paths, float clip, float* keys, int32_t* words)
        : d_tree(tree),
          d_most(paths),
          d_clip(clip),
          d_keys(keys),
          d_paths(words),
          d_next(words + max_words * paths * lanes)
    {
        int shift = 0;
        for (int i = tree.places - 1; i > 0; --i)
            for (int a = 0; a < 2; ++a) {
                if (shift + tree.axes[i][a].bits > 31) {
                    ++d_words;
                    shift = 0;
                }
                d_field[i][a] = { d_words - 1, shift };
                shift += tree.axes[i][a].bits;
            }
    }

    void run(int k)
    {
        d_tone = k;
        for (int i = 0; i < d_tree.places; ++i)
            for (int a = 0; a < 2; ++a) {
                const search_axis& axis = d_tree.axes[i][a];
                prior_metrics(d_tree, axis, k, d_cost[i][a]);
                for (int l = 0; l < axis.levels(); ++l)
                    d_cost[i][a][l] -= splat(axis.level[l] * axis.level[l]);
            }
        d_count = 1;
        d_metric[0] = splat(root_metric);
        d_dropped = splat(unreached);
        for (int w = 0; w < d_words; ++w)
            hn::Store(hn::Zero(di), di, d_paths + w * lanes);

        for (int i = d_tree.places - 1; i > 0; --i)
            for (int a = 0; a < 2; ++a)
                extend(i, a);
        complete_paths();
        weigh_upper_places();
    }

private:
    HWY_INLINE vc r(int row, int place) const
    {
        return load(d_tree.r.from(0), row * d_tree.places + place, d_tone);
    }

    HWY_INLINE vi word(int path, int w) const
    {
        return hn::Load(di, d_paths + (path * d_words + w) * lanes);
    }

    //! For each path, one axis of row i of z - R s, over the places above i.
    HWY_NOINLINE void remainders(int i, int axis, vf* out) const
    {
        const vc z = load(d_tree.z.from(0), i, d_tone);
        const int count = d_count, step = d_words * lanes;
        for (int p = 0; p < count; ++p)
            out[p] = axis == 0 ? z.re : z.im;
        for (int j = i + 1; j < d_tree.places; ++j)
            for (int a = 0; a < 2; ++a) {
                const search_axis& above = d_tree.axes[j][a];
                const field at = d_field[j][a];
                const vc entry = r(i, j);
                const vf weight =
                    a == axis ? entry.re : (a == 0 ? entry.im : hn::Neg(entry.im));
                // A level is (2 rank - top) unit, and the rank is converted where it
                // lies.
                const int top = above.levels() - 1;
                const vf offset = weight * splat(above.unit * top);
                const vf slope = weight * splat(2 * above.unit / (1U << at.shift));
                const vi bits = hn::Set(di, top << at.shift);
                const int32_t* words = d_paths + at.word * lanes;
                for (int p = 0; p < count; ++p) {
                    const vi rank = hn::And(hn::Load(di, words + p * step), bits);
                    out[p] += hn::NegMulAdd(hn::ConvertTo(df, rank), slope, offset);
                }
            }
    }

    //! Gives every path every level of one axis, and keeps the best.
    HWY_NOINLINE void extend(int i, int a)
    {
        const search_axis& axis = d_tree.axes[i][a];
        const int parents = d_count, children = parents << axis.bits;
        const bool prune = children > d_most;
        vf rest[max_paths];
        remainders(i, a, rest);

        // To be sorted, a child carries its number in the last bits of its metric.
        int number_bits = 0;
        while (prune && children > 1 << number_bits)
            ++number_bits;
        const vi number_mask = hn::Set(di, (1 << number_bits) - 1);
        const vi one_parent = hn::And(hn::Set(di, axis.levels()), number_mask);
        const vf gain = r(i, i).re;
        float* const keys = d_keys;
        for (int rank = 0, levels = axis.levels(); rank < levels; ++rank) {
            const vf point = gain * splat(axis.level[label_of(rank)]);
            const vf cost = d_cost[i][a][label_of(rank)];
            vi number = hn::And(hn::Set(di, rank), number_mask);
            for (int p = 0; p < parents; ++p, number += one_parent) {
                const vf error = rest[p] - point;
                const vi metric =
                    hn::BitCast(di, hn::MulAdd(error, error, d_metric[p] + cost));
                hn::Store(
                    hn::BitCast(df, hn::Or(hn::AndNot(number_mask, metric), number)), df,
                    keys + (p * levels + rank) * lanes);
            }
        }

        d_count = std::min(children, d_most);
        if (prune)
            keep_smallest(keys, children, d_count);
        adopt(axis.bits, d_field[i][a], prune, number_mask);
        if (prune)
            d_dropped = hn::Min(d_dropped, d_metric[d_count - 1]);
    }

    //! Makes the first keys the new paths.
    HWY_INLINE void adopt(int bits, field at, bool sorted, vi number_mask)
    {
        const int words = d_words, count = d_count;
        const vi lane = hn::Iota(di, 0), rank_mask = hn::Set(di, (1 << bits) - 1);
        const vi step = hn::Set(di, words * lanes);
        const int32_t* const paths = d_paths;
        int32_t* next = d_next;
        for (int p = 0; p < count; ++p) {
            const vi key = hn::BitCast(di, hn::Load(df, d_keys + p * lanes));
            d_metric[p] = hn::BitCast(df, hn::AndNot(number_mask, key));
            const vi number = sorted ? hn::And(key, number_mask) : hn::Set(di, p);
            const vi parent = hn::ShiftRightSame(number, bits) * step + lane;
            const vi rank = hn::ShiftLeftSame(hn::And(number, rank_mask), at.shift);
            for (int w = 0; w < words; ++w, next += lanes) {
                const vi old = sorted ? hn::GatherIndex(di, paths + w * lanes, parent)
                                      : word(p >> bits, w);
                hn::Store(w == at.word ? hn::Or(old, rank) : old, di, next);
            }
        }
        std::swap(d_paths, d_next);
    }

    template <int Levels>
    HWY_INLINE void
    add_last_place(const vf* real, const vf* imaginary, level_metrics& found)
    {
        last_stream<max_log, Levels> last(d_tree, d_tone, d_cost[0]);
        for (int p = 0; p < d_count; ++p)
            d_metric[p] += last.visit({ real[p], imaginary[p] }, d_metric[p]);
        last.finish(found);
    }

    //! Tries all of place 0 on every path, finds the best path, and writes that place's
    //! LLRs.
    HWY_NOINLINE void complete_paths()
    {
        vf real[max_paths], imaginary[max_paths];
        remainders(0, 0, real);
        remainders(0, 1, imaginary);
        const auto& axes = d_tree.axes[0];
        level_metrics found;
        for (int a = 0; a < 2; ++a)
            for (int l = 0; l < axes[a].levels(); ++l)
                found[a][l] = splat(unreached);
        if (axes[1].bits == 2)
            add_last_place<4>(real, imaginary, found);
        else
            add_last_place<0>(real, imaginary, found);

        for (int w = 0; w < d_words; ++w) {
            vf least = d_metric[0];
            vi best = word(0, w);
            for (int p = 1; p < d_count; ++p) {
                best = hn::IfThenElse(hn::RebindMask(di, d_metric[p] < least), word(p, w),
                                      best);
                least = hn::Min(least, d_metric[p]);
            }
            d_least = least;
            d_best[w] = best;
        }

        for (int a = 0; a < 2; ++a) {
            for (int l = 0; l < axes[a].levels(); ++l)
                found[a][l] -= splat(axes[a].level[l] * axes[a].level[l]);
            for (int b = 0; b < axes[a].bits; ++b)
                write(extrinsic_llr<max_log>(d_tree, axes[a], b, found[a], d_tone),
                      axes[a], b);
        }
    }

    HWY_INLINE vf prior(const search_axis& axis, int b) const
    {
        return hn::Load(
            df, &d_tree.prior[(axis.first_plane + b) * padded(d_tree.tones) + d_tone]);
    }

    HWY_INLINE void write(vf llr, const search_axis& axis, int b)
    {
        const vf limit =
            hn::Max(splat(d_clip), d_dropped - d_least - hn::Abs(prior(axis, b)));
        store_llr(hn::Min(hn::Max(llr, hn::Neg(limit)), limit), d_tree, axis, b, d_tone);
    }

    struct choice {
        vf level;
        vf metric;
    };

    static HWY_INLINE choice decide(const search_axis& axis,
                                    vf value,
                                    vf gain,
                                    const vf* cost)
    {
        choice best{ hn::Zero(df), splat(unreached) };
        for (int l = 0; l < axis.levels(); ++l) {
            const vf level = splat(axis.level[l]);
            const vf error = hn::NegMulAdd(gain, level, value);
            const vf metric = hn::MulAdd(error, error, cost[l]);
            best = { hn::IfThenElse(metric < best.metric, level, best.level),
                     hn::Min(metric, best.metric) };
        }
        return best;
    }

    //! The metric of the places below i, decided one by one after `symbol` at i.
    HWY_INLINE vf follow(int i, vc symbol, const vc* rest) const
    {
        vc left[max_streams];
        vf metric = hn::Zero(df);
        for (; i > 0; --i, rest = left) {
            for (int row = 0; row < i; ++row)
                left[row] = mul_sub(r(row, i), symbol, rest[row]);
            const vf gain = r(i - 1, i - 1).re;
            const auto& axes = d_tree.axes[i - 1];
            const choice x = decide(axes[0], left[i - 1].re, gain, d_cost[i - 1][0]);
            const choice y = decide(axes[1], left[i - 1].im, gain, d_cost[i - 1][1]);
            symbol = { x.level, y.level };
            metric += x.metric + y.metric;
        }
        return metric;
    }

    //! The least metric in the list among the paths that differ from the best in a bit.
    HWY_INLINE vf rival_in_list(const search_axis& axis, field at, int b) const
    {
        // Gray's bit b is the sum of the rank's bits b and b - 1, counted from the top.
        const vi bit = hn::Set(di, 1 << (at.shift + axis.bits - 1 - b));
        vf least = splat(unreached);
        for (int p = 0; p < d_count; ++p) {
            vi change = hn::Xor(word(p, at.word), d_best[at.word]);
            if (b > 0)
                change = hn::Xor(change, hn::ShiftRight<1>(change));
            least = hn::IfThenElse(hn::RebindMask(df, hn::TestBit(change, bit)),
                                   hn::Min(least, d_metric[p]), least);
        }
        return least;
    }

    //! Walks down the best path, and gives each bit on it a rival and an LLR.
    HWY_NOINLINE void weigh_upper_places()
    {
        vc rest[max_streams];
        for (int row = 0; row < d_tree.places; ++row)
            rest[row] = load(d_tree.z.from(0), row, d_tone);
        vf above = splat(root_metric);
        for (int i = d_tree.places - 1; i > 0; --i) {
            const vf gain = r(i, i).re, value[2] = { rest[i].re, rest[i].im };
            vi label[2];
            choice own[2];
            for (int a = 0; a < 2; ++a) {
                const search_axis& axis = d_tree.axes[i][a];
                const field at = d_field[i][a];
                const vi rank = hn::And(hn::ShiftRightSame(d_best[at.word], at.shift),
                                        hn::Set(di, axis.levels() - 1));
                label[a] = hn::Xor(rank, hn::ShiftRight<1>(rank));
                vf cost[max_levels];
                for (int l = 0; l < axis.levels(); ++l)
                    cost[l] =
                        hn::IfThenElse(hn::RebindMask(df, label[a] == hn::Set(di, l)),
                                       d_cost[i][a][l], splat(unreached));
                own[a] = decide(axis, value[a], gain, cost);
            }

            for (int a = 0; a < 2; ++a) {
                const search_axis& axis = d_tree.axes[i][a];
                for (int b = 0; b < axis.bits; ++b) {
                    const int bit = 1 << (axis.bits - 1 - b);
                    const mask is_one = any_of(label[a], bit);
                    const vf barred[2] = { hn::IfThenZeroElse(is_one, splat(unreached)),
                                           hn::IfThenElseZero(is_one, splat(unreached)) };
                    vf cost[max_levels];
                    prior_metrics(d_tree, axis, d_tone, cost, b);
                    for (int l = 0; l < axis.levels(); ++l)
                        cost[l] +=
                            barred[(l & bit) != 0] - splat(axis.level[l] * axis.level[l]);
                    const choice flip = decide(axis, value[a], gain, cost);
                    const vc symbol = a == 0 ? vc{ flip.level, own[1].level }
                                             : vc{ own[0].level, flip.level };
                    const vf flipped =
                        above + flip.metric + own[1 - a].metric + follow(i, symbol, rest);
                    weigh(axis, b, is_one, flipped,
                          rival_in_list(axis, d_field[i][a], b));
                }
            }

            above += own[0].metric + own[1].metric;
            for (int row = 0; row < i; ++row)
                rest[row] = mul_sub(r(row, i), { own[0].level, own[1].level }, rest[row]);
        }
    }

    //! Of the two rivals' metrics, only `listed` holds the bit's own prior.
    HWY_INLINE void
    weigh(const search_axis& axis, int b, mask is_one, vf flipped, vf listed)
    {
        const vf sign = hn::IfThenElse(is_one, splat(1.0F), splat(-1.0F));
        const vf support = sign * prior(axis, b);
        const vf by_flip = flipped - d_least - hn::Min(support, hn::Zero(df));
        // Taking a huge prior out again would leave only its rounding error.
        const vf by_list =
            hn::IfThenElse(support < splat(1000.0F), listed - d_least - support, by_flip);
        write(sign * hn::Min(by_flip, by_list), axis, b);
    }

    level_metrics d_cost[max_streams]; // The priors, less the |s|^2 that the QR added.
    vf d_metric[max_paths];
    vf d_dropped; // No path was dropped with less.
    vf d_least;
    vi d_best[max_words];
    search_tree& d_tree;
    int d_most;
    float d_clip;
    float* d_keys;
    int32_t* d_paths; // [path][word][lane]
    int32_t* d_next;
    field d_field[max_streams][2];
    int d_words = 1;
    int d_tone = 0;
    int d_count = 0;
};

} // namespace

void search_list(search_tree& tree, int paths, float clip, float* keys, int32_t* words)
{
    list_search search(tree, paths, clip, keys, words);
    for (int k = 0; k < tree.tones; k += lanes)
        search.run(k);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(search_list);

k_best_detector::k_best_detector(method_settings& settings)
    : search_detector(search_factors::sorted_mmse),
      d_paths(settings.integer("k", 0, 1, max_paths)),
      d_clip(static_cast<float>(settings.real("clip", 10, 0.1, 1e6))),
      d_keys(max_paths * search_axis::max_levels * simd_floats),
      d_words(2 * max_paths * max_words * simd_floats)
{
}

int k_best_detector::paths_for(const search_tree& tree) const
{
    if (d_paths > 0)
        return d_paths;
    // The first places searched then have no row of their own to tell paths apart.
    if (tree.places > factors().observations)
        return 64;
    const search_axis& last = tree.axes[tree.places - 1][1];
    return last.first_plane + last.bits > 16 ? 16 : 8;
}

void k_best_detector::search(search_tree& tree)
{
    HWY_DYNAMIC_DISPATCH(search_list)
    (tree, paths_for(tree), d_clip, d_keys.data(), d_words.data());
}

} // namespace gr::mimo::dsp
#endif
