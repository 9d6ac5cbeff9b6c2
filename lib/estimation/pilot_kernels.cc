// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/pilot_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/pilot_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/dispatch.h"
#include "base/phasor_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void combine_pilots(const_grid_view received,
                    const tone_grid& weights,
                    int antennas,
                    tone_grid& by_symbol,
                    grid_view matched)
{
    const size_t symbols = by_symbol.rows(), weight_rows = weights.rows();
    const int count = by_symbol.tones();
    const const_grid_view w = weights.from(0);
    const grid_view out = by_symbol.from(0);
    for (size_t t = 0, row = 0; t < symbols; ++t, received = received.from(antennas)) {
        for (int k = 0; k < count; k += lanes) {
            vc sum = complex_zero();
            for (int i = 0; i < antennas; ++i)
                sum = mul_conj_add(load(received, i, k), load(w.from(row), i, k), sum);
            store(sum, out.from(t), 0, k);
        }
        row = row + antennas < weight_rows ? row + antennas : 0;
    }
    for (int p = 0; p < count; ++p)
        for (size_t t = 0; t < symbols; ++t) {
            matched.re(p)[t] = out.re(t)[p];
            matched.im(p)[t] = out.im(t)[p];
        }
}

float sum_tilts(const const_grid_view& pilots,
                int count,
                const std::vector<int>& tones,
                double slope)
{
    const uint32_t per_tone = phase_word(slope / (2 * pi));
    vf tilt = hn::Zero(df);
    for (int t = 0; t < count; t += lanes) {
        vc level = complex_zero(), tilted = complex_zero();
        for (size_t p = 0; p < tones.size(); ++p) {
            const vc turned = mul_conj(first(load(pilots, p, t), count - t),
                                       phasor(hn::Set(d_word, per_tone * tones[p])));
            level = add(level, turned);
            tilted = add(tilted, scale(turned, splat(static_cast<float>(tones[p]))));
        }
        tilt += mul_conj(tilted, level).im;
    }
    return total(tilt);
}

void sum_pilots(const const_grid_view& pilots,
                int count,
                const std::vector<int>& tones,
                int fft_size,
                const user_rotation& rotation,
                cf32* sums)
{
    const words steps =
        hn::Iota(d_word, 0) * hn::Set(d_word, phase_word(rotation.delay_step / fft_size));
    for (int t = 0; t < count; t += lanes) {
        const double delay = rotation.delay + t * rotation.delay_step;
        const words per_tone = hn::Set(d_word, phase_word(delay / fft_size)) + steps;
        vc sum = complex_zero();
        for (size_t p = 0; p < tones.size(); ++p)
            sum = mul_add(load(pilots, p, t),
                          phasor(per_tone * hn::Set(d_word, tones[p])), sum);
        store(sum, sums + t);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(sum_tilts);
HWY_EXPORT(sum_pilots);
HWY_EXPORT(combine_pilots);

void match_pilots(const_grid_view received,
                  const tone_grid& weights,
                  int antennas,
                  tone_grid& by_symbol,
                  grid_view matched)
{
    MIMO_DISPATCH(combine_pilots)(received, weights, antennas, by_symbol, matched);
}

float pilot_tilt(const const_grid_view& pilots,
                 int count,
                 const std::vector<int>& tones,
                 double slope)
{
    return MIMO_DISPATCH(sum_tilts)(pilots, count, tones, slope);
}

void pilot_sums(const const_grid_view& pilots,
                int count,
                const std::vector<int>& tones,
                int fft_size,
                const user_rotation& rotation,
                cf32* sums)
{
    MIMO_DISPATCH(sum_pilots)(pilots, count, tones, fft_size, rotation, sums);
}

} // namespace gr::mimo::dsp
#endif
