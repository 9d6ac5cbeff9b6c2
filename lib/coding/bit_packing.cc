// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bit_packing.h"

#include <algorithm>
#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/bit_packing.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Returns how many bytes it has done.
size_t unpack_whole_vectors([[maybe_unused]] const uint8_t* packed,
                            [[maybe_unused]] size_t bytes,
                            [[maybe_unused]] uint8_t* bits)
{
    size_t done = 0;
#if HWY_TARGET != HWY_SCALAR
    constexpr hn::CappedTag<uint8_t, 64> d;
    constexpr hn::Repartition<uint64_t, decltype(d)> d64;
    constexpr size_t step = hn::MaxLanes(d) / 8;
    const auto owners = hn::ShiftRight<3>(hn::Iota(d, 0));
    const auto masks = hn::BitCast(d, hn::Set(d64, 0x0102040810204080));
    for (; done + step <= bytes; done += step) {
        uint64_t word = 0;
        std::memcpy(&word, packed + done, step);
        const auto copies =
            hn::TableLookupBytes(hn::BitCast(d, hn::Set(d64, word)), owners);
        hn::StoreU(hn::Min(copies & masks, hn::Set(d, 1)), d, bits + 8 * done);
    }
#endif
    return done;
}

void pack_sign_bytes(const float* values, size_t bytes, uint8_t* packed)
{
    // The first value of each eight goes to the highest bit.
    const auto signs = [](auto d, const float* from, uint8_t* bits) HWY_ATTR {
        constexpr hn::RebindToSigned<decltype(d)> di;
        constexpr int last = std::min<int>(8, hn::MaxLanes(d)) - 1;
        const auto order = hn::IndicesFromVec(d, hn::Iota(di, 0) ^ hn::Set(di, last));
        hn::StoreMaskBits(
            d, hn::TableLookupLanes(hn::LoadU(d, from), order) > hn::Zero(d), bits);
    };
    constexpr hn::CappedTag<float, 16> wide;
    constexpr hn::CappedTag<float, 8> narrow;
    uint8_t positive[8];
    size_t i = 0;
    for (; hn::MaxLanes(wide) == 16 && i + 2 <= bytes; i += 2) {
        signs(wide, values + 8 * i, positive);
        std::memcpy(packed + i, positive, 2);
    }
    for (; i < bytes; ++i) {
        unsigned byte = 0;
        for (size_t bit = 0; bit < 8; bit += hn::MaxLanes(narrow)) {
            signs(narrow, values + 8 * i + bit, positive);
            byte = byte << hn::MaxLanes(narrow) | positive[0];
        }
        packed[i] = byte;
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

HWY_EXPORT(pack_sign_bytes);
HWY_EXPORT(unpack_whole_vectors);

constexpr auto bits_of_byte = [] {
    std::array<std::array<uint8_t, 8>, 256> table{};
    for (int byte = 0; byte < 256; ++byte)
        for (int bit = 0; bit < 8; ++bit)
            table[byte][bit] = byte >> (7 - bit) & 1;
    return table;
}();

} // namespace

void unpack_bits(const uint8_t* packed, size_t count, uint8_t* bits)
{
    const size_t bytes = count / 8;
    for (size_t i = HWY_DYNAMIC_DISPATCH(unpack_whole_vectors)(packed, bytes, bits);
         i < bytes; ++i)
        std::memcpy(bits + 8 * i, bits_of_byte[packed[i]].data(), 8);
    if (count % 8)
        std::memcpy(bits + 8 * bytes, bits_of_byte[packed[bytes]].data(), count % 8);
}

void pack_signs(const float* values, size_t count, uint8_t* packed)
{
    const size_t bytes = count / 8;
    HWY_DYNAMIC_DISPATCH(pack_sign_bytes)(values, bytes, packed);
    if (count % 8) {
        float last[8] = {};
        std::copy_n(values + 8 * bytes, count % 8, last);
        HWY_DYNAMIC_DISPATCH(pack_sign_bytes)(last, 1, packed + bytes);
    }
}

} // namespace gr::mimo::dsp
#endif
