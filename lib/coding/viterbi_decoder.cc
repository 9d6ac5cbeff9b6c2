// SPDX-License-Identifier: GPL-3.0-or-later
// The path costs are updated in place. A state's index holds its 6 inputs in a ring: step
// t overwrites the oldest input, in bit 5 - t % 6, with the newest. So a state is reached
// from its own index or from the partner that differs in that bit, which takes at most
// one shuffle, and after each round of 6 steps the index spells that round's inputs.
//
// Each path carries its origin, the state in which it began the round, so tracing back
// takes one look-up for a whole round. A step has 4 branch costs, indexed by output 0 +
// 2 * output 1. Where two paths tie, a state keeps its own.
#include "coding/viterbi_decoder.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/viterbi_decoder.cc"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using llr_selector = viterbi_decoder::llr_selector;
using per_state = std::array<uint8_t, k7::states>;

constexpr uint8_t worst_cost = 255;

//! The branch into each state from its own index or its partner, when `bit` is replaced.
constexpr per_state branches_into(int bit, bool from_partner)
{
    per_state branches{};
    for (unsigned state = 0; state < k7::states; ++state) {
        const unsigned ring = (state << k7::memory | state) >> bit;
        const unsigned inputs = ring ^ unsigned { from_partner } << k7::memory;
        branches[state] = k7::output(inputs, 0) + 2 * k7::output(inputs, 1);
    }
    return branches;
}

template <int Bit, bool FromPartner>
constexpr per_state branches = branches_into(Bit, FromPartner);

//! Each state's partner in the bits of `Mask`.
template <int Mask>
constexpr per_state partner_states = [] {
    per_state partners{};
    for (int state = 0; state < k7::states; ++state)
        partners[state] = state ^ Mask;
    return partners;
}();

#if HWY_TARGET == HWY_SCALAR
// One lane has no shuffles. These loops are written for the compiler to vectorise.

void cost_branches(const int8_t* llrs, const llr_selector& selector, uint8_t* costs)
{
    for (size_t i = 0; i < llr_selector::size; ++i) {
        int cost = 0;
        for (int which = 0; which < 2; ++which) {
            const uint8_t index = selector.indices[which][i];
            if (index != llr_selector::punctured)
                cost += std::max(i >> which & 1 ? -llrs[index] : +llrs[index], 0);
        }
        costs[i] = cost;
    }
}

class survivors
{
public:
    survivors()
    {
        d_costs.fill(worst_cost);
        d_costs[0] = 0;
    }

    template <int Bit>
    void advance(const uint8_t* costs)
    {
        const per_state partner_costs = partners<Bit>(d_costs);
        const per_state partner_origins = partners<Bit>(d_origins);
        const std::array<uint8_t, 4> table = { costs[0], costs[1], costs[2], costs[3] };
        for (int state = 0; state < k7::states; ++state) {
            const uint8_t own =
                extend(d_costs[state], table, branches<Bit, false>[state]);
            const uint8_t other =
                extend(partner_costs[state], table, branches<Bit, true>[state]);
            const uint8_t own_origin = d_origins[state],
                          other_origin = partner_origins[state];
            d_costs[state] = std::min(own, other);
            d_origins[state] = other < own ? other_origin : own_origin;
        }
    }

    uint8_t lowest_cost() const
    {
        return *std::min_element(d_costs.begin(), d_costs.end());
    }

    void subtract(uint8_t common_cost)
    {
        for (uint8_t& cost : d_costs)
            cost -= common_cost;
    }

    void end_round(uint8_t* origins)
    {
        std::copy(d_origins.begin(), d_origins.end(), origins);
        d_origins = partner_states<0>;
    }

private:
    static uint8_t extend(uint8_t cost, std::array<uint8_t, 4> table, uint8_t branch)
    {
        uint8_t added = 0;
        for (int i = 0; i < 4; ++i)
            added |= table[i] & -(branch == i);
        return cost + std::min<uint8_t>(added, worst_cost - cost);
    }

    template <int Bit>
    static per_state partners(const per_state& values)
    {
        constexpr int run = 1 << Bit;
        per_state swapped;
        for (int state = 0; state < k7::states; state += 2 * run) {
            std::memcpy(&swapped[state], &values[state + run], run);
            std::memcpy(&swapped[state + run], &values[state], run);
        }
        return swapped;
    }

    per_state d_costs;
    per_state d_origins = partner_states<0>;
};

#else

constexpr hn::CappedTag<uint8_t, k7::states> d;
constexpr hn::Repartition<uint32_t, decltype(d)> d32;
constexpr int lanes = hn::MaxLanes(d);
using vector = hn::Vec<decltype(d)>;

HWY_INLINE void
cost_branches(const int8_t* llrs, const llr_selector& selector, uint8_t* costs)
{
    // For a signed byte x, (x ^ m) - m with unsigned saturation is max(x, 0) if m is 0x80
    // and max(-x, 0) if m is 0x7f: the costs of sending 0 and 1.
    constexpr uint32_t masks[] = { 0x7f807f80, 0x7f7f8080 };
    constexpr hn::CappedTag<uint8_t, llr_selector::size> bytes;
    constexpr hn::Repartition<uint32_t, decltype(bytes)> words;
    const auto window = hn::LoadDup128(bytes, reinterpret_cast<const uint8_t*>(llrs));
    for (size_t i = 0; i < llr_selector::size; i += hn::MaxLanes(bytes)) {
        auto sum = hn::Zero(bytes);
        for (int which = 0; which < 2; ++which) {
            const auto llr = hn::TableLookupBytesOr0(
                window, hn::Load(bytes, &selector.indices[which][i]));
            const auto mask = hn::BitCast(bytes, hn::Set(words, masks[which]));
            sum = hn::Add(sum, hn::SaturatedSub(hn::Xor(llr, mask), mask));
        }
        hn::Store(sum, bytes, costs + i);
    }
}

//! Exchanges the lanes whose indices differ only in `Bit`.
template <int Bit>
HWY_INLINE vector swap_lanes(vector v)
{
    if constexpr (2 << Bit == lanes && Bit > 3)
        return hn::ConcatLowerUpper(d, v, v);
    else if constexpr (Bit == 4)
        return hn::SwapAdjacentBlocks(v);
    else if constexpr (Bit == 3)
        return hn::BitCast(d, hn::Shuffle1032(hn::BitCast(d32, v)));
    else if constexpr (Bit == 2)
        return hn::BitCast(d, hn::Shuffle2301(hn::BitCast(d32, v)));
    else
        return hn::TableLookupBytes(v,
                                    hn::LoadDup128(d, partner_states<1 << Bit>.data()));
}

class survivors
{
public:
    HWY_INLINE survivors()
    {
        for (int v = 0; v < vectors; ++v) {
            d_costs[v] = hn::Set(d, worst_cost);
            d_origins[v] = part(partner_states<0>, v);
        }
        d_costs[0] = hn::IfThenZeroElse(hn::FirstN(d, 1), d_costs[0]);
    }

    template <int Bit>
    HWY_INLINE void advance(const uint8_t* costs)
    {
        uint32_t four_costs;
        hwy::CopyBytes<sizeof four_costs>(costs, &four_costs);
        const vector table = hn::BitCast(d, hn::Set(d32, four_costs));
        const survivors old = *this;
        for (int v = 0; v < vectors; ++v) {
            const vector own = hn::SaturatedAdd(
                old.d_costs[v],
                hn::TableLookupBytes(table, part(branches<Bit, false>, v)));
            const vector other = hn::SaturatedAdd(
                partners<Bit>(old.d_costs, v),
                hn::TableLookupBytes(table, part(branches<Bit, true>, v)));
            d_costs[v] = hn::Min(own, other);
            d_origins[v] = hn::IfThenElse(hn::Eq(own, d_costs[v]), old.d_origins[v],
                                          partners<Bit>(old.d_origins, v));
        }
    }

    HWY_INLINE vector lowest_cost() const
    {
        vector lowest = d_costs[0];
        for (int v = 1; v < vectors; ++v)
            lowest = hn::Min(lowest, d_costs[v]);
        if constexpr (lanes > 32)
            lowest = hn::Min(lowest, swap_lanes<5>(lowest));
        if constexpr (lanes > 16)
            lowest = hn::Min(lowest, swap_lanes<4>(lowest));
        lowest = hn::Min(lowest, swap_lanes<3>(lowest));
        lowest = hn::Min(lowest, swap_lanes<2>(lowest));
        lowest = hn::Min(lowest, swap_lanes<1>(lowest));
        return hn::Min(lowest, swap_lanes<0>(lowest));
    }

    HWY_INLINE void subtract(vector common_cost)
    {
        for (vector& costs : d_costs)
            costs = hn::Sub(costs, common_cost);
    }

    HWY_INLINE void end_round(uint8_t* origins)
    {
        for (int v = 0; v < vectors; ++v) {
            hn::StoreU(d_origins[v], d, origins + v * lanes);
            d_origins[v] = part(partner_states<0>, v);
        }
    }

private:
    static constexpr int vectors = k7::states / lanes;

    static HWY_INLINE vector part(const per_state& values, int v)
    {
        return hn::LoadU(d, &values[v * lanes]);
    }

    template <int Bit>
    static HWY_INLINE vector partners(const vector* values, int v)
    {
        if constexpr (1 << Bit < lanes)
            return swap_lanes<Bit>(values[v]);
        else
            return values[v ^ (1 << Bit) / lanes];
    }

    vector d_costs[vectors];
    vector d_origins[vectors];
};

#endif

//! With `Lower`, it also takes off the cost that all paths have in common.
template <bool Lower>
HWY_INLINE void advance_round(survivors& paths, const uint8_t* costs, uint8_t* origins)
{
    paths.advance<5>(costs);
    paths.advance<4>(costs + 4);
    // The lowest cost never falls, so it can be found while the round goes on.
    const auto common_cost = paths.lowest_cost();
    paths.advance<3>(costs + 8);
    paths.advance<2>(costs + 12);
    paths.advance<1>(costs + 16);
    paths.advance<0>(costs + 20);
    if (Lower)
        paths.subtract(common_cost);
    paths.end_round(origins);
}

void select_paths(const int8_t* llrs,
                  const std::vector<llr_selector>& selectors,
                  size_t steps,
                  uint8_t* HWY_RESTRICT origins)
{
    // Branch costs are made a round ahead, so that nothing waits for them.
    alignas(32) uint8_t buffers[2][llr_selector::size];
    uint8_t *costs = buffers[0], *next_costs = buffers[1];
    const llr_selector* selector = selectors.data();
    cost_branches(llrs, *selector, costs);

    survivors paths;
    bool lower = false; // Every other round is often enough.
    for (; steps > k7::memory; steps -= k7::memory, origins += k7::states) {
        llrs += selector->llrs_used;
        selector = selector == &selectors.back() ? selectors.data() : selector + 1;
        cost_branches(llrs, *selector, next_costs);
        if (lower)
            advance_round<true>(paths, costs, origins);
        else
            advance_round<false>(paths, costs, origins);
        lower = !lower;
        std::swap(costs, next_costs);
    }

    // Steps that fill up the last round leave state 0 no way in but its own.
    constexpr uint8_t only_zeros[] = { 0, worst_cost, worst_cost, worst_cost };
    for (size_t step = steps; step < k7::memory; ++step)
        std::copy_n(only_zeros, 4, costs + 4 * step);
    advance_round<false>(paths, costs, origins);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(select_paths);

viterbi_decoder::viterbi_decoder(k7::puncturing puncturing)
    : d_selectors(std::lcm(puncturing.period(), size_t{ k7::memory }) / k7::memory)
{
    size_t step = 0;
    for (llr_selector& selector : d_selectors) {
        uint8_t used = 0;
        for (size_t i = 0; i < k7::memory; ++i, ++step)
            for (int which = 0; which < 2; ++which)
                std::fill_n(&selector.indices[which][4 * i], 4,
                            puncturing.sends(step, which) ? used++
                                                          : llr_selector::punctured);
        selector.llrs_used = used;
    }
}

void viterbi_decoder::decode(const int8_t* llrs, size_t info_bits, uint8_t* info)
{
    const size_t steps = info_bits + k7::memory;
    const size_t rounds = (steps + k7::memory - 1) / k7::memory;
    d_origins.resize(std::max(d_origins.size(), rounds * k7::states));
    const uint8_t* const origins = d_origins.data();
    HWY_DYNAMIC_DISPATCH(select_paths)(llrs, d_selectors, steps, d_origins.data());

    // A round's origin spells the inputs of the round before, and four make three bytes.
    const size_t bytes = (info_bits + 7) / 8;
    constexpr size_t lookahead = 12;
    size_t state = 0;
    for (size_t group = (bytes + 2) / 3; group-- > 0;) {
        uint32_t inputs = 0;
        for (size_t i = 0; i < 4; ++i) {
            const size_t round = 4 * (group + 1) - i;
            // Each look-up waits for the last, but the line that it will be in is known.
            hwy::Prefetch(origins +
                          (std::clamp<size_t>(round, lookahead, rounds + lookahead - 1) -
                           lookahead) *
                              k7::states);
            if (round < rounds)
                state = origins[round * k7::states + state];
            inputs |= state << i * k7::memory;
        }
        for (size_t i = 0; i < 3 && 3 * group + i < bytes; ++i)
            info[3 * group + i] = inputs >> (16 - 8 * i);
    }
}

} // namespace gr::mimo::dsp
#endif
