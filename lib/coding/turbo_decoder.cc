// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/turbo_decoder.h"

#include "coding/qpp_interleaver.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/turbo_decoder.cc"
#include <hwy/foreach_target.h>

#include "coding/bcjr-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

using block = turbo_decoder::block;
using layout = turbo_decoder::layout;
using workspace = turbo_decoder::workspace;
using tag = hn::CappedTag<int16_t, 32>;
using vector = hn::Vec<tag>;

constexpr tag d;
constexpr ptrdiff_t lanes = hn::MaxLanes(d);

//! With the channel's levels, this keeps the sums of bcjr within 16 bits.
constexpr int16_t highest_prior = 1480;
static_assert((2 * lte_trellis::memory() + 7) *
                  (highest_prior + 2 * turbo_decoder::highest_level) <=
              INT16_MAX);

HWY_INLINE vector row_of(const int16_t* rows, ptrdiff_t row)
{
    return hn::Load(d, rows + row * lanes);
}

//! Lane i of the result is lane `source[i]` of `values`.
HWY_INLINE vector shuffled(vector values, [[maybe_unused]] vector source)
{
#if HWY_TARGET == HWY_SCALAR
    return values;
#elif HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    return { _mm512_permutexvar_epi16(source.raw, values.raw) };
#else
    // Byte shuffles reach over 8 lanes only.
    HWY_ALIGN int16_t row[lanes];
    hn::Store(values, d, row);
    const vector bytes = hn::Add(hn::Mul(source, hn::Set(d, 0x0202)), hn::Set(d, 0x0100));
    vector result = hn::TableLookupBytes(hn::LoadDup128(d, row), bytes);
    for (int16_t first = 8; first < lanes; first += 8)
        result = hn::IfThenElse(
            hn::Gt(source, hn::Set(d, first - 1)),
            hn::TableLookupBytes(hn::LoadDup128(d, row + first), bytes), result);
    return result;
#endif
}

//! Keeps the tables' addresses in registers, which stores of vectors could otherwise
//! change.
class row_permuter
{
public:
    explicit row_permuter(const layout::permutation& order)
        : d_rows(order.rows.data()), d_lanes(order.lanes.data())
    {
    }

    //! `input(row)` gives a row of the input.
    template <class Input>
    HWY_INLINE vector operator()(Input input, ptrdiff_t row) const
    {
        return shuffled(input(d_rows[row]), row_of(d_lanes, row));
    }

private:
    const uint16_t* d_rows;
    const int16_t* d_lanes;
};

HWY_INLINE vector prior_from(vector extrinsic)
{
    const vector damped = hn::MulFixedPoint15(extrinsic, hn::Set(d, 3 << 13));
    return hn::Min(hn::Max(damped, hn::Set(d, -highest_prior)),
                   hn::Set(d, highest_prior));
}

//! The rows that a buffer has before row 0, and after the last.
ptrdiff_t margin(const workspace& work) { return work.warm_up + work.memory + 1; }

/*! Fills the rows around each window from its neighbours. The last window is followed by
 *  every second value of `tail`; beyond that, and before the first, all is `zero`.
 */
void extend(const workspace& work,
            const layout& shape,
            int16_t* values,
            ptrdiff_t stride,
            const int16_t* tail,
            int16_t zero)
{
    const auto at = [=](ptrdiff_t row) { return values + row * stride * lanes; };
    const auto is_first = hn::FirstN(d, 1), has_next = hn::FirstN(d, shape.windows - 1);
    const vector zeros = hn::Set(d, zero);
    const ptrdiff_t rows = shape.rows, memory = work.memory, warm_up = work.warm_up;
    for (ptrdiff_t row = -1; row >= -warm_up; --row)
        hn::Store(hn::IfThenElse(is_first, zeros, hn::LoadU(d, at(row + rows) - 1)), d,
                  at(row));
    for (ptrdiff_t row = 0; row < memory + warm_up; ++row)
        hn::Store(hn::IfThenElse(has_next, hn::LoadU(d, at(row) + 1),
                                 row < memory ? hn::Set(d, tail[2 * row]) : zeros),
                  d, at(row + rows));
}

#if HWY_TARGET != HWY_SCALAR
//! Turns 8 values of each of 8 windows into 8 lanes of each of 8 rows.
HWY_INLINE void
transpose_tile(const int16_t* const* windows, ptrdiff_t first, int16_t* out)
{
    constexpr hn::Full128<int16_t> d8;
    hn::Vec<decltype(d8)> tile[8], mixed[8];
    for (int i = 0; i < 8; ++i)
        tile[i] = hn::LoadU(d8, windows[i] + first);
    for (int round = 0; round < 3; ++round) {
        for (ptrdiff_t i = 0; i < 4; ++i) {
            mixed[2 * i] = hn::InterleaveLower(d8, tile[i], tile[i + 4]);
            mixed[2 * i + 1] = hn::InterleaveUpper(d8, tile[i], tile[i + 4]);
        }
        for (int i = 0; i < 8; ++i)
            tile[i] = mixed[i];
    }
    for (int i = 0; i < 8; ++i)
        hn::Store(tile[i], d8, out + i * lanes);
}
#endif

template <bool Soft, class Trellis>
HWY_NOINLINE void decode_constituent(workspace& work,
                                     ptrdiff_t rows,
                                     const int16_t* inputs,
                                     const int16_t* parity,
                                     int16_t* extrinsic,
                                     int16_t* parity_extrinsic)
{
    bcjr<tag, Trellis>::run(
        Trellis(), rows + (Soft ? Trellis::memory() : 0), work.warm_up,
        work.alphas.data(),
        [=](ptrdiff_t row, int output) HWY_ATTR {
            return output == 0 ? row_of(inputs, row) : row_of(parity, 3 * row);
        },
        [=](ptrdiff_t row, const auto& result) HWY_ATTR {
            hn::Store(result.extrinsic(0), d, extrinsic + row * lanes);
            if constexpr (Soft)
                hn::Store(result.extrinsic(1), d, parity_extrinsic + row * lanes);
        });
}

//! Runs decoder 0 or 1, whose inputs are in place.
void run_decoder(workspace& work, block& state, int which, bool soft)
{
    int16_t* const inputs = &work.inputs[which][margin(work) * lanes];
    extend(work, *state.shape, inputs, 1, &state.tails[which][0][0],
           -turbo_decoder::highest_level - highest_prior);
    const auto kernel = std::visit(
        [=](auto code) {
            return soft ? &decode_constituent<true, decltype(code)>
                        : &decode_constituent<false, decltype(code)>;
        },
        work.code);
    kernel(work, state.shape->rows, inputs,
           &state.channel[(3 * margin(work) + 1 + which) * lanes],
           (which == 0 ? state.extrinsic : work.second_extrinsic).data(),
           work.parity_extrinsic[which].data());
}

} // namespace

size_t turbo_lanes() { return lanes; }

void load_block(const workspace& work, const int16_t* levels, block& state)
{
    const layout& shape = *state.shape;
    const ptrdiff_t length = 3 * shape.rows;
    state.channel.resize((length + 6 * margin(work)) * lanes);
    state.extrinsic.resize((shape.rows + work.memory) * lanes);
    std::memset(state.extrinsic.data(), 0, state.extrinsic.size() * sizeof *levels);
    int16_t* const channel = &state.channel[3 * margin(work) * lanes];
#if HWY_TARGET == HWY_SCALAR
    std::copy_n(levels, length, channel);
#else
    const int16_t* windows[lanes];
    for (ptrdiff_t lane = 0; lane < lanes; ++lane)
        windows[lane] = levels + std::min(lane, shape.windows - 1) * length;
    for (ptrdiff_t first = 0; first < length; first += 8)
        for (ptrdiff_t lane = 0; lane < lanes; lane += 8)
            transpose_tile(windows + lane, first, channel + first * lanes + lane);
#endif
    for (int which = 0; which < 2; ++which) {
        std::memcpy(state.tails[which],
                    levels + length * shape.windows + 2 * work.memory * which,
                    2 * work.memory * sizeof *levels);
        extend(work, shape, channel + (1 + which) * lanes, 3, &state.tails[which][0][1],
               -turbo_decoder::highest_level);
    }
}

void iterate_block(workspace& work, block& state, bool soft)
{
    const layout& shape = *state.shape;
    const ptrdiff_t rows = shape.rows, size = (rows + work.memory) * lanes;
    work.alphas.resize(size << work.memory);
    work.second_extrinsic.resize(size);
    for (int which = 0; which < 2; ++which) {
        work.inputs[which].resize((rows + 2 * margin(work)) * lanes);
        work.parity_extrinsic[which].resize(size);
    }
    const int16_t* const channel = &state.channel[3 * margin(work) * lanes];
    int16_t* const first = &work.inputs[0][margin(work) * lanes];
    int16_t* const second = &work.inputs[1][margin(work) * lanes];
    const int16_t* const from_first = state.extrinsic.data();
    const int16_t* const from_second = work.second_extrinsic.data();
    const row_permuter interleaved(shape.interleave), deinterleaved(shape.deinterleave);

    const auto updated = [=](ptrdiff_t row) HWY_ATTR {
        return hn::Add(row_of(channel, 3 * row), prior_from(row_of(from_first, row)));
    };
    for (ptrdiff_t row = 0; row < rows; ++row)
        hn::Store(interleaved(updated, row), d, second + row * lanes);
    run_decoder(work, state, 1, soft);

    const auto prior = [=](ptrdiff_t row)
                           HWY_ATTR { return prior_from(row_of(from_second, row)); };
    for (ptrdiff_t row = 0; row < rows; ++row)
        hn::Store(hn::Add(row_of(channel, 3 * row), deinterleaved(prior, row)), d,
                  first + row * lanes);
    run_decoder(work, state, 0, soft);
}

bool block_agrees(const workspace& work, const block& state)
{
    const layout& shape = *state.shape;
    const int16_t* const inputs[] = { &work.inputs[0][margin(work) * lanes],
                                      &work.inputs[1][margin(work) * lanes] };
    const row_permuter interleaved(shape.interleave);
    const auto posterior = [&](ptrdiff_t row) HWY_ATTR {
        return hn::Add(row_of(inputs[0], row), row_of(state.extrinsic.data(), row));
    };
    const vector zero = hn::Zero(d);
    for (ptrdiff_t row = 0; row < shape.rows; ++row) {
        const vector first = interleaved(posterior, row);
        const vector second =
            hn::Add(row_of(inputs[1], row), row_of(work.second_extrinsic.data(), row));
        const auto agrees = hn::Or(hn::Gt(hn::Min(first, second), zero),
                                   hn::Lt(hn::Max(first, second), zero));
        if (!hn::AllFalse(d, hn::AndNot(agrees, hn::FirstN(d, shape.windows))))
            return false;
    }
    return true;
}

//! Packs the decisions after `lead` zeros. Writes up to 8 bytes too many.
void pack_block(workspace& work, const block& state, unsigned lead, uint8_t* packed)
{
    const ptrdiff_t rows = state.shape->rows, words = hwy::DivCeil(rows, 16);
    const int16_t* const inputs = &work.inputs[0][margin(work) * lanes];
    const int16_t* const extrinsic = state.extrinsic.data();
    work.decisions.resize(words * lanes);
    int16_t* const decisions = work.decisions.data();
    for (ptrdiff_t word = 0; word < words; ++word) {
        vector bits = hn::Zero(d);
        for (ptrdiff_t row = 16 * word; row < std::min(rows, 16 * word + 16); ++row) {
            const auto is_one =
                hn::Gt(row_of(inputs, row), hn::Neg(row_of(extrinsic, row)));
            bits = hn::Sub(hn::Add(bits, bits), hn::VecFromMask(d, is_one));
        }
        hn::Store(bits, d, decisions + word * lanes);
    }

    uint64_t pending = 0;
    unsigned count = lead;
    const auto append = [&](uint64_t bits, unsigned added) {
        pending = pending << added | bits;
        count += added;
        boost::endian::store_big_u64(packed, pending << (64 - count));
        packed += count / 8;
        count %= 8;
    };
    for (ptrdiff_t lane = 0, windows = state.shape->windows; lane < windows; ++lane) {
        const auto bits = [&](ptrdiff_t word) -> uint64_t {
            return static_cast<uint16_t>(decisions[word * lanes + lane]);
        };
        ptrdiff_t word = 0;
        for (; word + 3 <= rows / 16; word += 3)
            append(bits(word) << 32 | bits(word + 1) << 16 | bits(word + 2), 48);
        for (; word < words; ++word)
            append(bits(word), std::min<ptrdiff_t>(16, rows - 16 * word));
    }
}

void block_extrinsic(const workspace& work, const block& state, int16_t* levels)
{
    const layout& shape = *state.shape;
    const int16_t* const channel = &state.channel[3 * margin(work) * lanes];
    const int16_t* const inputs = &work.inputs[0][margin(work) * lanes];
    for (ptrdiff_t lane = 0; lane < shape.windows; ++lane) {
        for (ptrdiff_t row = 0; row < shape.rows; ++row) {
            const ptrdiff_t i = row * lanes + lane;
            *levels++ = static_cast<int16_t>(inputs[i] + state.extrinsic[i] -
                                             channel[3 * row * lanes + lane]);
            *levels++ = work.parity_extrinsic[0][i];
            *levels++ = work.parity_extrinsic[1][i];
        }
    }
    for (int which = 0; which < 2; ++which) {
        for (ptrdiff_t step = 0; step < work.memory; ++step) {
            const ptrdiff_t i = (shape.rows + step) * lanes + shape.windows - 1;
            *levels++ = (which == 0 ? state.extrinsic : work.second_extrinsic)[i];
            *levels++ = work.parity_extrinsic[which][i];
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

HWY_EXPORT(turbo_lanes);
HWY_EXPORT(load_block);
HWY_EXPORT(iterate_block);
HWY_EXPORT(block_agrees);
HWY_EXPORT(pack_block);
HWY_EXPORT(block_extrinsic);

size_t window_count(size_t size, size_t lanes)
{
    constexpr size_t fewest_rows = 8;
    size_t windows = std::min(lanes, size / fewest_rows);
    while (size % windows != 0)
        --windows;
    return windows;
}

} // namespace

turbo_decoder::layout::layout(size_t size, size_t lanes)
    : windows(static_cast<ptrdiff_t>(window_count(size, lanes))),
      rows(static_cast<ptrdiff_t>(size) / windows)
{
    for (permutation* order : { &interleave, &deinterleave }) {
        order->rows.resize(rows);
        order->lanes.assign(rows * lanes, 0);
    }
    const std::vector<uint16_t> sources = qpp::permutation(size);
    for (ptrdiff_t lane = 0; lane < windows; ++lane) {
        for (ptrdiff_t row = 0; row < rows; ++row) {
            const ptrdiff_t source = sources[lane * rows + row];
            const ptrdiff_t source_row = source % rows, source_lane = source / rows;
            interleave.rows[row] = source_row;
            interleave.lanes[row * lanes + lane] = static_cast<int16_t>(source_lane);
            deinterleave.rows[source_row] = row;
            deinterleave.lanes[source_row * lanes + source_lane] =
                static_cast<int16_t>(lane);
        }
    }
}

turbo_decoder::turbo_decoder(constituent_code code, int warm_up) : d_work()
{
    d_work.code = code;
    d_work.warm_up = warm_up;
    d_work.memory = std::visit([](auto trellis) { return trellis.memory(); }, code);
}

void turbo_decoder::load(const int16_t* levels, size_t size, block& state)
{
    const size_t lanes = HWY_DYNAMIC_DISPATCH(turbo_lanes)();
    state.shape = &d_layouts.try_emplace({ size, lanes }, size, lanes).first->second;
    HWY_DYNAMIC_DISPATCH(load_block)(d_work, levels, state);
}

void turbo_decoder::iterate(block& state, bool soft)
{
    HWY_DYNAMIC_DISPATCH(iterate_block)(d_work, state, soft);
}

bool turbo_decoder::decoders_agree(const block& state) const
{
    return HWY_DYNAMIC_DISPATCH(block_agrees)(d_work, state);
}

void turbo_decoder::decide(const block& state, size_t skipped, uint8_t* info)
{
    const size_t size = state.shape->windows * state.shape->rows;
    const unsigned lead = -skipped % 8;
    d_packed.resize(size / 8 + 16);
    HWY_DYNAMIC_DISPATCH(pack_block)(d_work, state, lead, d_packed.data());
    std::copy_n(&d_packed[(lead + skipped) / 8], (size - skipped + 7) / 8, info);
}

void turbo_decoder::extrinsic(const block& state, int16_t* levels) const
{
    HWY_DYNAMIC_DISPATCH(block_extrinsic)(d_work, state, levels);
}

} // namespace gr::mimo::dsp
#endif
