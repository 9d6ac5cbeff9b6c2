// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/bit_shuffle.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frame/bit_shuffle.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/transpose_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

// Block b holds the quad at places[4 b].
template <class D>
HWY_INLINE hn::Vec<D> load_quads(D d, const float* quads, const int32_t* places)
{
    if constexpr (hn::MaxLanes(d) <= 4) {
        return hn::Load(d, quads + 4 * static_cast<ptrdiff_t>(*places));
    } else {
        constexpr hn::Half<D> half;
        return Combine(d, load_quads(half, quads, places + hn::MaxLanes(half)),
                       load_quads(half, quads, places));
    }
}

// Returns how many symbols it has done. Past the last symbol, it repeats that one.
template <class D>
HWY_INLINE size_t pick_in_fours(D d,
                                const bit_shuffle::symbols& alike,
                                const float* planes,
                                float* quads,
                                float* coded)
{
    size_t done = 0;
    if constexpr (hn::MaxLanes(d) >= 4)
        for (const size_t bits = alike.places.size();
             bits >= lanes && done + 1 < alike.count; done += 4) {
            const float* in[4];
            float* out[4];
            for (size_t i = 0; i < 4; ++i) {
                const size_t symbol = std::min(done + i, alike.count - 1);
                in[i] = planes + symbol * alike.plane_step;
                out[i] = coded + symbol * alike.coded_step;
            }
            hn::Vec<D> v[4];
            for (size_t k = 0, size = alike.size; k < size; k += lanes) {
                for (int i = 0; i < 4; ++i)
                    v[i] = hn::LoadU(d, in[i] + k);
                interleave<1>(d, v);
                for (int i = 0; i < 4; ++i)
                    hn::Store(v[i], d, quads + 4 * k + i * lanes);
            }
            const int32_t* const places = alike.places.data();
            for (size_t next = 0; next < bits; next += lanes) {
                const size_t k = std::min(next, bits - lanes);
                for (int i = 0; i < 4; ++i)
                    v[i] = load_quads(d, quads, places + k + i);
                transpose_in_blocks(d, v);
                for (int i = 0; i < 4; ++i)
                    hn::StoreU(v[i], d, out[i] + k);
            }
        }
    return done;
}

} // namespace

void pick_llrs(const bit_shuffle::symbols& alike,
               const float* planes,
               float* quads,
               float* coded)
{
    for (size_t symbol = pick_in_fours(df, alike, planes, quads, coded);
         symbol < alike.count; ++symbol)
        std::transform(alike.places.begin(), alike.places.end(),
                       coded + symbol * alike.coded_step,
                       [in = planes + symbol * alike.plane_step](int32_t place) {
                           return in[place];
                       });
}

// Eight symbols share a byte. `merged` and `placed` have a symbol's size.
void place_bits(const bit_shuffle::symbols& alike,
                const uint8_t* coded,
                uint8_t* merged,
                uint8_t* placed,
                uint8_t* planes)
{
    constexpr hn::CappedTag<uint8_t, simd_floats> d;
    constexpr size_t step = hn::MaxLanes(d);
    const size_t bits = alike.places.size(), size = alike.size;
    const size_t coded_step = alike.coded_step, plane_step = alike.plane_step;
    std::fill_n(placed, size, 0);
    for (size_t done = 0; done < alike.count; done += 8) {
        const size_t symbols = std::min<size_t>(8, alike.count - done);
        const auto merge = [&](auto tag, size_t k) HWY_ATTR {
            auto sum = hn::Zero(tag);
            for (size_t i = symbols; i-- > 0;)
                sum = sum + sum + hn::LoadU(tag, coded + (done + i) * coded_step + k);
            hn::StoreU(sum, tag, merged + k);
        };
        size_t k = 0;
        for (; k + step <= bits; k += step)
            merge(d, k);
        for (; k < bits; ++k)
            merge(hn::CappedTag<uint8_t, 1>(), k);

        const uint8_t* byte = merged;
#pragma GCC unroll 8
        for (const int32_t place : alike.places)
            placed[place] = *byte++;

        for (k = 0; k < size; k += step) {
            auto rest = hn::Load(d, placed + k);
            for (size_t i = 0; i < symbols; ++i, rest = hn::ShiftRight<1>(rest))
                hn::StoreU(rest & hn::Set(d, 1), d, planes + (done + i) * plane_step + k);
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(pick_llrs);
HWY_EXPORT(place_bits);

void bit_shuffle::to_planes(const symbols& alike, const uint8_t* coded, uint8_t* planes)
{
    d_bytes.resize(2 * alike.size);
    HWY_DYNAMIC_DISPATCH(place_bits)
    (alike, coded, d_bytes.data(), &d_bytes[alike.size], planes);
}

void bit_shuffle::from_planes(const symbols& alike, const float* planes, float* coded)
{
    d_quads.resize(4 * alike.size);
    HWY_DYNAMIC_DISPATCH(pick_llrs)(alike, planes, d_quads.data(), coded);
}

} // namespace gr::mimo::dsp
#endif
