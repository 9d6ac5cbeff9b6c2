// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_decoder.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/ldpc_decoder.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::ldpc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<int16_t, run_length> d;
constexpr int lanes = hn::MaxLanes(d);
using vector = hn::Vec<decltype(d)>;

//! A bit has at most 12 checks, so no sum of a level and its messages overflows.
constexpr int16_t max_message = (INT16_MAX + known_zero) / max_layers;

HWY_INLINE vector times(vector magnitude, float factor)
{
    return hn::MulFixedPoint15(magnitude,
                               hn::Set(d, static_cast<int16_t>(factor * 32767)));
}

//! What a vector of checks keeps of its inputs.
struct check_state {
    HWY_INLINE check_state()
        : least(hn::Set(d, INT16_MAX)), second(least), signs(hn::Zero(d))
    {
    }

    HWY_INLINE void take(vector input)
    {
        const vector magnitude = hn::Abs(input);
        second = hn::Min(second, hn::Max(least, magnitude));
        least = hn::Min(least, magnitude);
        signs = hn::Xor(signs, input);
    }

    vector least;
    vector second;
    vector signs;
};

//! Negates the lanes in which `sign` is negative.
HWY_INLINE vector flip(vector value, vector sign)
{
    const vector negative = hn::BroadcastSignBit(sign);
    return hn::Sub(hn::Xor(value, negative), negative);
}

/*! The two messages of a vector of checks, before each input's own sign is taken out.
 *
 *  Sum-product falls short of the least input by more, the closer the second is to it.
 *  The factors follow that without needing the scale of the LLRs. One set, found by
 *  simulation in white noise and fading, serves all twelve codes.
 */
struct check_replies {
    HWY_INLINE void set(const check_state& state)
    {
        const vector most = hn::Set(d, max_message);
        const vector crowded =
            hn::Add(times(state.least, 0.5F), times(state.second, 0.15F));
        least = state.least;
        to_others =
            flip(hn::Min(hn::Min(times(least, 0.95F), crowded), most), state.signs);
        const vector to_least =
            flip(hn::Min(times(state.second, 0.85F), most), state.signs);
        difference = hn::Xor(to_least, to_others);
    }

    HWY_INLINE vector to(vector input) const
    {
        const auto is_least = hn::Eq(hn::Abs(input), least);
        return flip(hn::Xor(to_others, hn::IfThenElseZero(is_least, difference)), input);
    }

    vector least;
    vector to_others;
    //! The bits in which the reply to the least input differs, as blending is slow.
    vector difference;
};

/*! Decodes with the signs turned round, so that a belief's sign bit is its decision.
 *  Lanes past the last check repeat the first checks.
 */
template <int runs>
struct codeword_kernel {
    static constexpr int width = runs * run_length;

    HWY_INLINE void load(const int16_t* levels) const
    {
        for (const schedule::edge& column : plan.loaded.output) {
            const auto copy = [&](int to, int count) HWY_ATTR {
                for (int i = 0; i < count; i += lanes)
                    hn::StoreU(hn::Neg(hn::LoadU(d, levels + i)), d,
                               beliefs + column.write + to + i);
            };
            copy(0, width);
            copy(plan.size, run_length);
            if constexpr (runs == 1)
                copy(2 * plan.size, run_length);
            levels += plan.size;
        }
    }

    //! Returns whether every bit is decided.
    HWY_INLINE bool store(const schedule::layout& layout, int16_t* levels) const
    {
        vector weakest = hn::Set(d, 1);
        for (const schedule::edge& column : layout.output) {
            for (int run = 0; run < runs; ++run)
                for (int lane = 0; lane < run_length; lane += lanes) {
                    const vector belief = hn::LoadU(d, beliefs + column.read[run] + lane);
                    weakest = hn::Min(weakest, hn::Abs(belief));
                    hn::StoreU(hn::Neg(belief), d, levels + run * run_length + lane);
                }
            levels += plan.size;
        }
        return hn::AllFalse(d, hn::Eq(weakest, hn::Zero(d)));
    }

    HWY_INLINE bool checks_hold(const schedule::layout& layout) const
    {
        const schedule::edge* edges = layout.parity_check.data();
        for (const int degree : plan.degrees) {
            for (int lane = 0; lane < run_length; lane += lanes) {
                vector signs[runs];
                for (vector& each : signs)
                    each = hn::Zero(d);
                for (int i = 0; i < degree; ++i)
                    for (int run = 0; run < runs; ++run)
                        signs[run] =
                            hn::Xor(signs[run],
                                    hn::LoadU(d, beliefs + lane + edges[i].read[run]));
                for (const vector& each : signs)
                    if (!hn::AllFalse(d, hn::Lt(each, hn::Zero(d))))
                        return false;
            }
            edges += degree;
        }
        return true;
    }

    //! Replaces a layer's old messages by its inputs, for one vector of each run.
    template <bool is_first>
    static HWY_INLINE void listen(const schedule::edge* edges,
                                  int degree,
                                  const int16_t* from,
                                  int16_t* slot,
                                  check_replies* replies)
    {
        check_state states[runs];
        for (int i = 0; i < degree; ++i, slot += width) {
#pragma GCC unroll 3
            for (int run = 0; run < runs; ++run) {
                vector input = hn::LoadU(d, from + edges[i].read[run]);
                if constexpr (!is_first)
                    input = hn::Sub(input, hn::Load(d, slot + run * run_length));
                hn::Store(input, d, slot + run * run_length);
                states[run].take(input);
            }
        }
#pragma GCC unroll 3
        for (int run = 0; run < runs; ++run)
            replies[run].set(states[run]);
    }

    //! Replaces those inputs by the new messages, and writes the beliefs.
    static HWY_INLINE void reply(const schedule::edge* edges,
                                 int degree,
                                 int size,
                                 int16_t* to,
                                 int16_t* slot,
                                 const check_replies* stored)
    {
        check_replies replies[runs];
#pragma GCC unroll 3
        for (int run = 0; run < runs; ++run)
            replies[run] = stored[run];
        for (int i = 0; i < degree; ++i, slot += width) {
            int16_t* const column = to + edges[i].write;
#pragma GCC unroll 3
            for (int run = 0; run < runs; ++run) {
                const vector input = hn::Load(d, slot + run * run_length);
                const vector message = replies[run].to(input);
                const vector belief = hn::Add(input, message);
                hn::Store(message, d, slot + run * run_length);
                hn::Store(belief, d, column + run * run_length);
                if (run == 0)
                    hn::StoreU(belief, d, column + size);
            }
        }
    }

    template <bool is_first>
    HWY_INLINE void iterate() const
    {
        const schedule::edge* edges =
            (is_first ? plan.loaded : plan.iterated).iteration.data();
        int16_t* slots = messages;
        for (const int degree : plan.degrees) {
            check_replies replies[run_length / lanes][runs];
            for (int lane = 0; lane < run_length; lane += lanes)
                listen<is_first>(edges, degree, beliefs + lane, slots + lane,
                                 replies[lane / lanes]);
            for (int lane = 0; lane < run_length; lane += lanes)
                reply(edges, degree, plan.size, beliefs + lane, slots + lane,
                      replies[lane / lanes]);
            edges += degree;
            slots += degree * width;
        }
    }

    bool decode(int16_t* levels, int iterations, int extra_iterations) const
    {
        load(levels);
        if (extra_iterations == 0 && checks_hold(plan.loaded) &&
            store(plan.loaded, levels))
            return true;
        iterate<true>();
        for (int done = 1;; ++done) {
            const bool hold = checks_hold(plan.iterated);
            if (done >= iterations)
                return store(plan.iterated, levels) && hold;
            if (hold && extra_iterations-- <= 0 && store(plan.iterated, levels))
                return true;
            iterate<false>();
        }
    }

    const schedule& plan;
    int16_t* beliefs;
    int16_t* messages;
};

bool decode_codeword(const schedule& plan,
                     int16_t* beliefs,
                     int16_t* messages,
                     int16_t* levels,
                     int iterations,
                     int extra_iterations)
{
    if (plan.size <= run_length)
        return codeword_kernel<1>{ plan, beliefs, messages }.decode(levels, iterations,
                                                                    extra_iterations);
    if (plan.size <= 2 * run_length)
        return codeword_kernel<2>{ plan, beliefs, messages }.decode(levels, iterations,
                                                                    extra_iterations);
    return codeword_kernel<3>{ plan, beliefs, messages }.decode(levels, iterations,
                                                                extra_iterations);
}

void pack_decision_bytes(const int16_t* beliefs, size_t bytes, uint8_t* packed)
{
    size_t byte = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; byte + lanes / 8 <= bytes; byte += lanes / 8) {
        const vector last_first = hn::Reverse8(d, hn::LoadU(d, beliefs + 8 * byte));
        uint8_t positive[8];
        hn::StoreMaskBits(d, hn::Gt(last_first, hn::Zero(d)), positive);
        std::memcpy(packed + byte, positive, lanes / 8);
    }
#endif
    for (; byte < bytes; ++byte) {
        unsigned bits = 0;
        for (int bit = 0; bit < 8; ++bit)
            bits = 2 * bits + (beliefs[8 * byte + bit] > 0 ? 1 : 0);
        packed[byte] = bits;
    }
}

} // namespace gr::mimo::dsp::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp::ldpc {
namespace {

HWY_EXPORT(decode_codeword);
HWY_EXPORT(pack_decision_bytes);

constexpr int column_stride = (max_runs + 1) * run_length;

//! `rotations` holds the bit at the start of each column, and is left as an iteration
//! leaves it.
schedule::layout lay_out(const matrix& checks, std::array<int, columns>& rotations)
{
    const auto locate = [&](const circulant& block) {
        schedule::edge edge{};
        edge.write = block.column * column_stride;
        const int start = block.shift - rotations[block.column] + checks.size;
        for (int run = 0; run < max_runs; ++run)
            edge.read[run] = edge.write + (start + run * run_length) % checks.size;
        return edge;
    };
    schedule::layout layout{};
    for (int column = 0; column < columns; ++column)
        layout.output[column] = locate({ column, 0 });
    for (const auto& layer : checks.layers)
        for (const circulant& block : layer)
            layout.parity_check.push_back(locate(block));
    for (const auto& layer : checks.layers)
        for (const circulant& block : layer) {
            layout.iteration.push_back(locate(block));
            rotations[block.column] = block.shift;
        }
    return layout;
}

} // namespace

schedule::schedule(const matrix& checks) : size(checks.size)
{
    for (const auto& layer : checks.layers)
        degrees.push_back(static_cast<int>(layer.size()));
    std::array<int, columns> rotations{};
    loaded = lay_out(checks, rotations);
    iterated = lay_out(checks, rotations);
}

decoder::decoder(const matrix& checks)
    : d_schedule(checks),
      d_beliefs(columns * column_stride),
      d_messages(d_schedule.loaded.iteration.size() * max_runs * run_length)
{
}

bool decoder::decode(int16_t* levels, int iterations, int extra_iterations)
{
    return HWY_DYNAMIC_DISPATCH(decode_codeword)(d_schedule, d_beliefs.data(),
                                                 d_messages.data(), levels, iterations,
                                                 extra_iterations);
}

void pack_decisions(const int16_t* beliefs, size_t bytes, uint8_t* packed)
{
    HWY_DYNAMIC_DISPATCH(pack_decision_bytes)(beliefs, bytes, packed);
}

} // namespace gr::mimo::dsp::ldpc
#endif
