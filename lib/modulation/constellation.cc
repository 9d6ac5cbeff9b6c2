// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/constellation.h>

#include "base/names.h"
#include "modulation/map_rows.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/constellation.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"

// Each axis is Gray-coded PAM with levels at the odd numbers. Its first bit is the sign
// of u, and 2^(bits - 1) - |u| is the same kind of PAM for the remaining bits.
HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

template <int Bits>
HWY_INLINE void map_axis(const uint8_t* planes, float unit, int tones, float* out)
{
    const hn::RebindToSigned<decltype(df)> di;
    const hn::Rebind<uint8_t, decltype(df)> d8;
    for (int k = 0; k < tones; k += lanes) {
        vf level = hn::Zero(df);
        for (int b = Bits - 1; b >= 0; --b) {
            const vf bit = hn::ConvertTo(
                df, hn::PromoteTo(di, hn::LoadU(d8, planes + b * padded(tones) + k)));
            level = (splat(static_cast<float>(1 << (Bits - 1 - b))) - level) *
                    hn::MulSub(bit, splat(2.0F), splat(1.0F));
        }
        hn::StoreU(level * splat(unit), df, out + k);
    }
}

template <int Bits>
void map_with(const uint8_t* planes, size_t rows, float unit, int tones, grid_view out)
{
    constexpr int real_bits = (Bits + 1) / 2;
    for (size_t row = 0; row < rows; ++row, planes += Bits * padded(tones)) {
        map_axis<real_bits>(planes, unit, tones, out.re(row));
        map_axis<Bits / 2>(planes + real_bits * padded(tones), unit, tones, out.im(row));
    }
}

void map_symbols(
    const uint8_t* planes, size_t rows, int bits, float unit, int tones, grid_view out)
{
    static constexpr decltype(&map_with<1>) by_half_bits[] = { map_with<1>, map_with<2>,
                                                               map_with<4>, map_with<6>,
                                                               map_with<8> };
    by_half_bits[bits / 2](planes, rows, unit, tones, out);
}

// Returns the squared error in units of `unit`.
template <int Bits>
HWY_INLINE vf
demap_axis(const float* x, const float* sinr, float unit, int tones, float* planes)
{
    const vf one = splat(1.0F);
    const vf to_levels = splat(1 / unit);
    const int stride = padded(tones);
    vf squared_error = hn::Zero(df);
    for (int k = 0; k < tones; k += lanes) {
        vf u[Bits];
        u[0] = hn::LoadU(df, x + k) * to_levels;
        for (int b = 1; b < Bits; ++b)
            u[b] = splat(static_cast<float>(1 << (Bits - b))) - hn::Abs(u[b - 1]);
        const vf error = hn::Abs(u[Bits - 1]) - one;
        const vf nearest = error * error;
        squared_error += first(nearest, tones - k);

        // The nearest level with the other bit is 1 beyond that bit's boundary.
        const vf weight = hn::LoadU(df, sinr + k) * splat(unit * unit);
        for (int b = 0; b < Bits - 1; ++b) {
            const vf other = hn::Abs(u[b]) + one;
            hn::StoreU(hn::CopySign(hn::MulSub(other, other, nearest) * weight, u[b]), df,
                       planes + b * stride + k);
        }
        hn::StoreU(splat(4.0F) * u[Bits - 1] * weight, df,
                   planes + (Bits - 1) * stride + k);
    }
    return squared_error;
}

template <int Bits>
float demap_with(const_grid_view x,
                 size_t rows,
                 size_t step,
                 const float* sinr,
                 float unit,
                 int tones,
                 float* planes)
{
    constexpr int real_bits = (Bits + 1) / 2;
    const int stride = padded(tones);
    vf error = hn::Zero(df);
    for (size_t row = 0; row < rows * step; row += step, planes += step * Bits * stride) {
        vf own = demap_axis<real_bits>(x.re(row), sinr, unit, tones, planes);
        if constexpr (Bits > 1)
            own += demap_axis<real_bits>(x.im(row), sinr, unit, tones,
                                         planes + real_bits * stride);
        for (int k = 0; k < tones && Bits == 1; k += lanes) {
            const vf stray = first(hn::LoadU(df, x.im(row) + k), tones - k);
            own = hn::MulAdd(stray, stray, own);
        }
        error += own;
    }
    return total(error) * unit * unit;
}

float demap_symbols(const constellation& points,
                    const const_grid_view& x,
                    size_t rows,
                    size_t step,
                    const float* sinr,
                    int tones,
                    float* planes)
{
    static constexpr decltype(&demap_with<1>) by_half_bits[] = {
        demap_with<1>, demap_with<2>, demap_with<4>, demap_with<6>, demap_with<8>
    };
    return by_half_bits[points.bits() / 2](x, rows, step, sinr, points.unit(), tones,
                                           planes);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(map_symbols);
HWY_EXPORT(demap_symbols);

void map_rows(const constellation& points,
              const uint8_t* planes,
              size_t rows,
              int tones,
              grid_view symbols)
{
    MIMO_DISPATCH(map_symbols)
    (planes, rows, points.bits(), points.unit(), tones, symbols);
}

float demap_rows(const constellation& points,
                 const_grid_view symbols,
                 size_t rows,
                 size_t step,
                 const float* sinr,
                 int tones,
                 float* planes)
{
    return MIMO_DISPATCH(demap_symbols)(points, symbols, rows, step, sinr, tones, planes);
}

const std::vector<std::string>& modulation_names()
{
    static const std::vector<std::string> names{ "bpsk", "qpsk", "qam16", "qam64",
                                                 "qam256" };
    return names;
}

const constellation& constellation::named(const std::string& name)
{
    static const std::vector<constellation> all = [] {
        std::vector<constellation> made;
        for (const std::string& each : modulation_names())
            made.push_back(
                constellation(each, std::max(1, 2 * static_cast<int>(made.size()))));
        return made;
    }();
    return all[index_of(modulation_names(), name, "modulation")];
}

constellation::constellation(std::string name, int bits)
    : d_name(std::move(name)),
      d_bits(bits),
      d_unit(bits == 1 ? 1 : std::sqrt(1.5F / static_cast<float>((1 << bits) - 1))),
      d_points(1 << bits)
{
    const int count = 1 << bits;
    std::vector<uint8_t> planes(bits * padded(count));
    for (int b = 0; b < bits; ++b)
        for (int index = 0; index < count; ++index)
            planes[b * padded(count) + index] = (index >> (bits - 1 - b)) & 1;
    tone_grid symbols(1, count);
    map(planes.data(), count, symbols.from(0));
    symbols.read_row(0, d_points.data(), count);
}

void constellation::map(const uint8_t* planes, int tones, grid_view symbols) const
{
    map_rows(*this, planes, 1, tones, symbols);
}

float constellation::demap(const_grid_view symbols,
                           const float* sinr,
                           int tones,
                           float* planes) const
{
    return demap_rows(*this, symbols, 1, 1, sinr, tones, planes);
}

} // namespace gr::mimo::dsp
#endif
