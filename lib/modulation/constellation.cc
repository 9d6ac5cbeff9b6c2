// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/constellation.h>

#include "base/names.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modulation/constellation.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

// Each axis is Gray-coded PAM with levels at the odd numbers. Its first bit is the sign
// of u, and 2^(bits - 1) - |u| is the same kind of PAM for the remaining bits.
HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void map_axis(const uint8_t* planes, int bits, float unit, int tones, float* out)
{
    const hn::RebindToSigned<decltype(df)> di;
    const hn::Rebind<uint8_t, decltype(df)> d8;
    for (int k = 0; k < tones; k += lanes) {
        vf level = hn::Zero(df);
        for (int b = bits - 1; b >= 0; --b) {
            const vf bit = hn::ConvertTo(
                df, hn::PromoteTo(di, hn::LoadU(d8, planes + b * padded(tones) + k)));
            level = (splat(static_cast<float>(1 << (bits - 1 - b))) - level) *
                    (bit + bit - splat(1.0F));
        }
        hn::StoreU(level * splat(unit), df, out + k);
    }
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
HWY_INLINE vf
demap_square(const_grid_view x, const float* sinr, float unit, int tones, float* planes)
{
    return demap_axis<Bits>(x.re(), sinr, unit, tones, planes) +
           demap_axis<Bits>(x.im(), sinr, unit, tones, planes + Bits * padded(tones));
}

float demap_row(
    const_grid_view x, const float* sinr, int bits, float unit, int tones, float* planes)
{
    vf error;
    switch (bits) {
    case 1:
        error = demap_axis<1>(x.re(), sinr, unit, tones, planes);
        for (int k = 0; k < tones; k += lanes) {
            const vf stray = first(hn::LoadU(df, x.im() + k), tones - k);
            error = hn::MulAdd(stray, stray, error);
        }
        break;
    case 2:
        error = demap_square<1>(x, sinr, unit, tones, planes);
        break;
    case 4:
        error = demap_square<2>(x, sinr, unit, tones, planes);
        break;
    case 6:
        error = demap_square<3>(x, sinr, unit, tones, planes);
        break;
    default:
        error = demap_square<4>(x, sinr, unit, tones, planes);
    }
    return total(error) * unit * unit;
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(map_axis);
HWY_EXPORT(demap_row);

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
    const int real_bits = (d_bits + 1) / 2;
    HWY_DYNAMIC_DISPATCH(map_axis)(planes, real_bits, d_unit, tones, symbols.re());
    HWY_DYNAMIC_DISPATCH(map_axis)
    (planes + real_bits * padded(tones), d_bits - real_bits, d_unit, tones, symbols.im());
}

float constellation::demap(const_grid_view symbols,
                           const float* sinr,
                           int tones,
                           float* planes) const
{
    return HWY_DYNAMIC_DISPATCH(demap_row)(symbols, sinr, d_bits, d_unit, tones, planes);
}

} // namespace gr::mimo::dsp
#endif
