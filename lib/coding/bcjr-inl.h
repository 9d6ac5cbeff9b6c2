// SPDX-License-Identifier: GPL-3.0-or-later
// Highway includes this once for each SIMD target.
#if defined(MIMO_BCJR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_BCJR_INL_H
#undef MIMO_BCJR_INL_H
#else
#define MIMO_BCJR_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/*! The max-log BCJR algorithm, with one window of a block in each SIMD lane.
 *
 *  A row is one trellis step of all windows. Both recursions start from equal metrics,
 *  `warm_up` rows outside the window. Beyond the ends of the block the caller supplies
 *  the LLRs of certain zeros, which pin the path to state 0.
 *
 *  A branch's metric is the sum of the LLRs of its outputs that are 1. If that is at most
 *  G, no sum exceeds (2 memory + 7) G, so integers need no saturation.
 *  Reference: Robertson, Villebrun and Hoeher (1995).
 */
template <class D, class Trellis>
class bcjr
{
public:
    using value = hn::TFromD<D>;
    using vector = hn::Vec<D>;

    //! What one row says about the bits of its labels.
    class row_result
    {
    public:
        //! The LLR of a label's bit, less the LLR that came in for it.
        HWY_INLINE vector extrinsic(int bit) const
        {
            const vector lowest = hn::Set(D(), hwy::LowestValue<value>());
            vector best[2] = { lowest, lowest };
            const int others = ((1 << d_outputs) - 1) & ~(1 << bit);
#pragma GCC unroll 4
            for (int label = 0; label < d_labels; ++label) {
                vector& side = best[label >> bit & 1];
                const vector sum = plus_branch(d_best[label], d_gamma, label & others);
                // The first label of each side needs no comparison.
                side = (label & ~(1 << bit)) == 0 ? sum : hn::Max(side, sum);
            }
            return hn::Sub(best[1], best[0]);
        }

    private:
        friend class bcjr;
        int d_outputs;
        int d_labels;
        vector d_gamma[1 << Trellis::most_outputs];
        //! For each label, the best alpha + beta of its branches.
        vector d_best[1 << Trellis::most_label_bits];
    };

    /*! `llr(row, output)` gives a vector for rows from -warm_up to rows + warm_up - 1.
     *  `emit(row, row_result)` is called for rows - 1 down to 0. `alphas` has room for
     *  rows x states vectors.
     */
    template <class Llr, class Emit>
    static HWY_INLINE void run(const Trellis& trellis,
                               ptrdiff_t rows,
                               ptrdiff_t warm_up,
                               value* HWY_RESTRICT alphas,
                               Llr llr,
                               Emit emit)
    {
        const int states = trellis.states();
        state_metrics metrics;
        row_result result;
        result.d_outputs = trellis.outputs();
        result.d_labels = 1 << trellis.label_bits();

        metrics.clear(states);
        for (ptrdiff_t row = -warm_up; row < 0; ++row) {
            branch_metrics(trellis, llr, row, result.d_gamma);
            step<true>(trellis, row, result.d_gamma, metrics);
        }
        for (ptrdiff_t row = 0; row < rows; ++row) {
#pragma GCC unroll 8
            for (int state = 0; state < states; ++state)
                hn::Store(metrics.now()[state], D(),
                          alphas + (row * states + state) * lanes);
            prefetch(alphas + std::min(row + lead, rows - 1) * states * lanes);
            branch_metrics(trellis, llr, row, result.d_gamma);
            step<true>(trellis, row, result.d_gamma, metrics);
        }

        metrics.clear(states);
        for (ptrdiff_t row = rows + warm_up - 1; row >= rows; --row) {
            branch_metrics(trellis, llr, row, result.d_gamma);
            step<false>(trellis, row, result.d_gamma, metrics);
        }
        for (ptrdiff_t row = rows - 1; row >= 0; --row) {
            branch_metrics(trellis, llr, row, result.d_gamma);
            prefetch(alphas + std::max<ptrdiff_t>(row - lead, 0) * states * lanes);
            join(trellis, alphas + row * states * lanes, metrics.now(), result.d_best);
            emit(row, result);
            step<false>(trellis, row, result.d_gamma, metrics);
        }
    }

private:
    static constexpr ptrdiff_t lanes = hn::MaxLanes(D());
    static constexpr bool in_registers = Trellis::most_states <= 8;

    //! How many rows ahead of their use the alphas are fetched.
    static constexpr ptrdiff_t lead = 4;

    static HWY_INLINE void prefetch(const value* alpha)
    {
        constexpr ptrdiff_t cache_line = 64 / sizeof(value);
        if constexpr (in_registers)
            for (ptrdiff_t i = 0; i < Trellis::most_states * lanes; i += cache_line)
                __builtin_prefetch(alpha + i);
    }

    //! Those of two successive rows. Registers are copied for free; memory takes turns.
    class state_metrics
    {
    public:
        HWY_INLINE vector* now() { return d_rows[in_registers ? 0 : d_turn]; }
        HWY_INLINE vector* next() { return d_rows[in_registers ? 1 : 1 - d_turn]; }

        HWY_INLINE void clear(int states)
        {
#pragma GCC unroll 8
            for (int state = 0; state < states; ++state)
                now()[state] = hn::Zero(D());
        }

        HWY_INLINE void advance()
        {
            if constexpr (in_registers) {
#pragma GCC unroll 8
                for (int state = 0; state < Trellis::most_states; ++state)
                    now()[state] = next()[state];
            } else {
                d_turn = 1 - d_turn;
            }
        }

    private:
        // The spare vectors keep the rows from lying a multiple of 4 KiB apart.
        vector d_rows[2][Trellis::most_states + (in_registers ? 0 : 32)];
        int d_turn = 0;
    };

    static HWY_INLINE vector plus_branch(vector metric,
                                         const vector* gamma,
                                         unsigned ones)
    {
        return in_registers && ones == 0 ? metric : hn::Add(metric, gamma[ones]);
    }

    template <class Llr>
    static HWY_INLINE void
    branch_metrics(const Trellis& trellis, Llr llr, ptrdiff_t row, vector* gamma)
    {
        gamma[0] = hn::Zero(D());
        const int outputs = trellis.outputs();
#pragma GCC unroll 2
        for (int output = 0; output < outputs; ++output) {
            const vector one = llr(row, output);
            for (int ones = 0; ones < 1 << output; ++ones)
                gamma[ones + (1 << output)] = hn::Add(gamma[ones], one);
        }
    }

    //! Takes alpha over a row, or beta back over it.
    template <bool Forward>
    static HWY_INLINE void step(const Trellis& trellis,
                                ptrdiff_t row,
                                const vector* gamma,
                                state_metrics& metrics)
    {
        const int states = trellis.states(), half = states / 2;
        const unsigned outputs = (1 << trellis.outputs()) - 1;
        const vector* const now = metrics.now();
        vector* const next = metrics.next();
#pragma GCC unroll 4
        for (int i = 0; i < half; ++i) {
            // States i and i + half both lead to states 2 i and 2 i + 1.
            const vector from[] = { now[Forward ? i : 2 * i],
                                    now[Forward ? i + half : 2 * i + 1] };
            const auto path = [&](int source, int target) HWY_ATTR {
                const int branch = 2 * i + (Forward ? source * states + target
                                                    : target * states + source);
                return plus_branch(from[source], gamma, trellis.label(branch) & outputs);
            };
            next[Forward ? 2 * i : i] = hn::Max(path(0, 0), path(1, 0));
            next[Forward ? 2 * i + 1 : i + half] = hn::Max(path(0, 1), path(1, 1));
        }
        if (row % 4 == 0) {
            const vector offset = next[0];
#pragma GCC unroll 8
            for (int state = 0; state < states; ++state)
                next[state] = hn::Sub(next[state], offset);
        }
        metrics.advance();
    }

    static HWY_INLINE void
    join(const Trellis& trellis, const value* alpha, const vector* beta, vector* best)
    {
        const int states = trellis.states(), labels = 1 << trellis.label_bits();
        // A label that no branch carries keeps this value.
#pragma GCC unroll 4
        for (int label = 0; label < labels; ++label)
            best[label] = hn::Set(D(), hwy::LowestValue<value>());
        unsigned seen = 0;
#pragma GCC unroll 8
        for (int state = 0; state < states; ++state) {
            const vector from = hn::Load(D(), alpha + state * lanes);
#pragma GCC unroll 2
            for (int input = 0; input < 2; ++input) {
                const int branch = 2 * state + input;
                const unsigned label = trellis.label(branch);
                const vector sum = hn::Add(from, beta[branch & (states - 1)]);
                const bool is_first = in_registers && (seen >> label & 1) == 0;
                best[label] = is_first ? sum : hn::Max(best[label], sum);
                seen |= 1U << label;
            }
        }
    }
};

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
