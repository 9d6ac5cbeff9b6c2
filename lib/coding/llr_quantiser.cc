// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/llr_quantiser.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/llr_quantiser.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using floats = std::numeric_limits<float>;

//! The magnitudes of up to 256 LLRs of a block. The compiler vectorises the loops.
class magnitude_sample
{
public:
    magnitude_sample(const float* llrs, size_t count) : d_size(std::min(count, capacity))
    {
        if (count <= capacity) {
            for (size_t i = 0; i < count; ++i)
                d_keys[i] = key(llrs[i]);
        } else {
            // Steps of the golden ratio fall in with no period of tones, streams or bits.
            constexpr uint32_t run = 16;
            for (uint32_t i = 0, fraction = 0; i < capacity;
                 i += run, fraction += 0x9e3779b9) {
                const float* const from = llrs + (fraction * (count - run + 1) >> 32);
                for (uint32_t j = 0; j < run; ++j)
                    d_keys[i + j] = key(from[j]);
            }
        }
        d_usable = count_above(0);
    }

    bool mostly_usable() const { return 2 * d_usable >= d_size; }

    //! Of the usable magnitudes, to within an eighth.
    float quantile(float fraction) const
    {
        const auto stronger = static_cast<size_t>((1 - fraction) * d_usable);
        uint32_t found = 0;
        for (int bit = 1 << (key_bits - 1); bit > 0; bit /= 2)
            found += count_above(found + bit - 1) > stronger ? bit : 0;
        const uint32_t middle = (2 * found + 1) << (dropped_bits - 1);
        float magnitude;
        std::memcpy(&magnitude, &middle, sizeof magnitude);
        return magnitude;
    }

private:
    static constexpr size_t capacity = 256;
    static constexpr int key_bits = 10;
    static constexpr int dropped_bits = 31 - key_bits;

    //! The exponent and the top of the mantissa, which sort as magnitudes do; 0 if
    //! unusable.
    static HWY_INLINE int16_t key(float llr)
    {
        uint32_t bits;
        std::memcpy(&bits, &llr, sizeof bits);
        const int16_t top = bits << 1 >> (dropped_bits + 1);
        return top < 0x7f800000 >> dropped_bits ? top : 0;
    }

    HWY_INLINE size_t count_above(int16_t threshold) const
    {
        constexpr hn::CappedTag<int16_t, 32> d;
        size_t total = 0;
        for (size_t i = 0; i < capacity; i += hn::MaxLanes(d))
            total +=
                hn::CountTrue(d, hn::Gt(hn::LoadU(d, &d_keys[i]), hn::Set(d, threshold)));
        return total;
    }

    size_t d_size;
    size_t d_usable;
    std::array<int16_t, capacity> d_keys{};
};

//! The bits of 1.5 x 2^23. Its lowest 22 are 0, so narrowing removes it.
constexpr int32_t level_offset = 0x4b400000;

//! Each lane's level, as an integer above `level_offset`. Magnitudes above `believed`
//! become 0.
template <class D>
HWY_INLINE auto
levels_of(D d, const float* llrs, float scale, float believed, float highest)
{
    const auto llr = hn::LoadU(d, llrs);
    const auto magnitude = hn::Abs(llr);
    const auto usable =
        hn::And(hn::Gt(magnitude, hn::Zero(d)), hn::Le(magnitude, hn::Set(d, believed)));
    const auto scaled = hn::Mul(magnitude, hn::Set(d, scale));
    const auto clipped = hn::Min(hn::Max(scaled, hn::Set(d, 1)), hn::Set(d, highest));
    const auto level = hn::IfThenElseZero(usable, hn::CopySignToAbs(clipped, llr));
    // Floats of this size are spaced 1 apart, so the sum rounds.
    return hn::BitCast(hn::RebindToSigned<D>(), hn::Add(level, hn::Set(d, 0x1.8p23f)));
}

template <class Level>
float quantise_block(const float* llrs,
                     size_t count,
                     float quantile,
                     float quantile_level,
                     float highest,
                     Level* levels)
{
    const magnitude_sample sample(llrs, count);
    const float scale =
        std::min(quantile_level / sample.quantile(quantile), floats::max());
    const float believed = sample.mostly_usable() ? floats::max() : floats::infinity();

    constexpr size_t run = 32;
    if (count < run) {
        for (size_t i = 0; i < count; ++i)
            levels[i] = hn::GetLane(levels_of(hn::CappedTag<float, 1>(), llrs + i, scale,
                                              believed, highest)) -
                        level_offset;
        return scale;
    }
    // The compiler narrows a run of vectors faster than one at a time. The last run may
    // overlap the one before.
    constexpr hn::CappedTag<float, run> d;
    constexpr hn::RebindToSigned<decltype(d)> d32;
    for (size_t next = 0; next < count; next += run) {
        const size_t start = std::min(next, count - run);
        int32_t wide[run];
        for (size_t i = 0; i < run; i += hn::MaxLanes(d))
            hn::StoreU(levels_of(d, llrs + start + i, scale, believed, highest), d32,
                       wide + i);
        for (size_t i = 0; i < run; ++i)
            levels[start + i] = static_cast<Level>(wide[i] - level_offset);
    }
    return scale;
}

constexpr auto& quantise_to_8_bits = quantise_block<int8_t>;
constexpr auto& quantise_to_16_bits = quantise_block<int16_t>;
constexpr auto& quantise_to_floats = quantise_block<float>;

void divide_finitely(float* values, size_t count, float scale)
{
    // Leaves room to add an LLR.
    const float highest = floats::max() / 4, factor = std::min(1 / scale, highest);
    for (size_t i = 0; i < count; ++i) {
        const float value = values[i] * factor;
        const float above = value > -highest ? value : -highest;
        values[i] = above < highest ? above : highest;
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(quantise_to_8_bits);
HWY_EXPORT(quantise_to_16_bits);
HWY_EXPORT(quantise_to_floats);
HWY_EXPORT(divide_finitely);

void quantise_llrs(
    const float* llrs, size_t count, float quantile, float quantile_level, int8_t* levels)
{
    HWY_DYNAMIC_DISPATCH(quantise_to_8_bits)
    (llrs, count, quantile, quantile_level, 127, levels);
}

float quantise_llrs(const float* llrs,
                    size_t count,
                    float quantile,
                    float quantile_level,
                    float highest_level,
                    int16_t* levels)
{
    return HWY_DYNAMIC_DISPATCH(quantise_to_16_bits)(
        llrs, count, quantile, quantile_level, highest_level, levels);
}

float quantise_llrs(const float* llrs,
                    size_t count,
                    float quantile,
                    float quantile_level,
                    float highest_level,
                    float* levels)
{
    return HWY_DYNAMIC_DISPATCH(quantise_to_floats)(llrs, count, quantile, quantile_level,
                                                    highest_level, levels);
}

void restore_scale(float* levels, size_t count, float scale)
{
    HWY_DYNAMIC_DISPATCH(divide_finitely)(levels, count, scale);
}

} // namespace gr::mimo::dsp
#endif
