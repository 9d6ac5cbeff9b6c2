// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/linear_filter.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/linear_filter.cc"
#include <hwy/foreach_target.h>

#include "base/dispatch.h"
#include "base/hermitian_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

// H^H N^-1 H
template <int S>
HWY_INLINE void
gram(const_grid_view h, const float* precision, int observations, int k, triangle<S>& g)
{
    MIMO_UNROLL
    for (int i = 0; i < S; ++i) {
        vf diagonal = hn::Zero(df);
        vc lower[S];
        MIMO_UNROLL
        for (int j = 0; j < i; ++j)
            lower[j] = complex_zero();
        for (int o = 0; o < observations; ++o) {
            const const_grid_view row = h.from(o * S);
            const vc own = load(row, i, k);
            const vc weighted = scale(own, splat(precision[o]));
            diagonal = hn::MulAdd(own.im, weighted.im,
                                  hn::MulAdd(own.re, weighted.re, diagonal));
            MIMO_UNROLL
            for (int j = 0; j < i; ++j)
                lower[j] = mul_conj_add(load(row, j, k), weighted, lower[j]);
        }
        g.diagonal[i] = diagonal;
        MIMO_UNROLL
        for (int j = 0; j < i; ++j)
            g.lower[i][j] = lower[j];
    }
}

template <int S>
void design_streams(const_grid_view h,
                    const float* precision,
                    float prior,
                    int observations,
                    int tones,
                    grid_view weights,
                    float* sinr)
{
    const vf one = splat(1.0F);
    for (int k = 0; k < tones; k += lanes) {
        triangle<S> e;
        gram(h, precision, observations, k, e);
        vf loading[S];
        MIMO_UNROLL
        for (int s = 0; s < S; ++s)
            loading[s] = hn::MulAdd(e.diagonal[s], splat(1e-6F), splat(prior));
        invert(e, loading);

        MIMO_UNROLL
        for (int s = 0; s < S; ++s) {
            const vf gain = hn::NegMulAdd(loading[s], e.diagonal[s], one);
            const auto heard = gain > splat(1e-6F);
            const vf unbias = hn::IfThenElseZero(heard, one / gain);
            hn::StoreU(hn::IfThenElseZero(
                           heard, gain / (e.diagonal[s] * hn::Max(loading[s], one))),
                       df, sinr + s * weights.stride + k);
            for (int o = 0; o < observations; ++o) {
                // Entry (o, s) of H E, which is the conjugate of entry (s, o) of E H^H.
                const const_grid_view row = h.from(o * S);
                vc sum = scale(load(row, s, k), e.diagonal[s]);
                MIMO_UNROLL
                for (int j = 0; j < S; ++j) {
                    if (j > s)
                        sum = mul_add(load(row, j, k), e.lower[j][s], sum);
                    else if (j < s)
                        sum = mul_conj_add(load(row, j, k), e.lower[s][j], sum);
                }
                store(scale(sum, unbias * splat(precision[o])), weights,
                      s * observations + o, k);
            }
        }
    }
}

template <int S>
void apply_streams(const_grid_view weights,
                   const_grid_view y,
                   int observations,
                   int tones,
                   const grid_view* symbols,
                   size_t count,
                   int step)
{
    grid_view out[S];
    std::copy_n(symbols, S, out);
    for (size_t t = 0; t < count; ++t, y = y.from(observations))
        for (int k = 0; k < tones; k += lanes) {
            vc sum[S];
            MIMO_UNROLL
            for (int s = 0; s < S; ++s)
                sum[s] = mul_conj(load(y, 0, k), load(weights, s * observations, k));
            for (int o = 1; o < observations; ++o) {
                const vc observed = load(y, o, k);
                MIMO_UNROLL
                for (int s = 0; s < S; ++s)
                    sum[s] = mul_conj_add(observed,
                                          load(weights, s * observations + o, k), sum[s]);
            }
            MIMO_UNROLL
            for (int s = 0; s < S; ++s)
                store(sum[s], out[s].from(t * step), 0, k);
        }
}

} // namespace

void design_filter(const_grid_view h,
                   const float* precision,
                   float prior,
                   int observations,
                   int streams,
                   int tones,
                   grid_view weights,
                   float* sinr)
{
    static constexpr decltype(&design_streams<1>) by_streams[max_streams] = {
        design_streams<1>, design_streams<2>, design_streams<3>, design_streams<4>,
        design_streams<5>, design_streams<6>, design_streams<7>, design_streams<8>
    };
    by_streams[streams - 1](h, precision, prior, observations, tones, weights, sinr);
}

void design_matched_filter(const_grid_view h,
                           const float* precision,
                           int observations,
                           int streams,
                           int tones,
                           grid_view weights,
                           float* sinr)
{
    const vf one = splat(1.0F);
    for (int k = 0; k < tones; k += lanes)
        for (int s = 0; s < streams; ++s) {
            vf snr = hn::Zero(df);
            for (int o = 0; o < observations; ++o)
                snr = hn::MulAdd(norm_add(load(h, o * streams + s, k), hn::Zero(df)),
                                 splat(precision[o]), snr);
            const auto heard = snr > splat(1e-15F);
            const vf noise = hn::IfThenElseZero(heard, one / snr);
            for (int o = 0; o < observations; ++o)
                store(scale(load(h, o * streams + s, k), noise * splat(precision[o])),
                      weights, s * observations + o, k);

            vf error = noise + splat(1e-6F);
            for (int other = 0; other < streams; ++other) {
                vc leak = complex_zero();
                for (int o = 0; o < observations && other != s; ++o)
                    leak = mul_conj_add(load(h, o * streams + other, k),
                                        load(weights, s * observations + o, k), leak);
                error = norm_add(leak, error);
            }
            hn::StoreU(hn::IfThenElseZero(heard, one / error), df,
                       sinr + s * weights.stride + k);
        }
}

void apply_filter(const_grid_view weights,
                  const_grid_view y,
                  int observations,
                  int streams,
                  int tones,
                  const grid_view* symbols,
                  size_t count,
                  int step)
{
    static constexpr decltype(&apply_streams<1>) by_streams[] = {
        apply_streams<1>, apply_streams<2>, apply_streams<3>, apply_streams<4>
    };
    for (int s = 0; s < streams; s += 4)
        by_streams[std::min(streams - s, 4) - 1](weights.from(s * observations), y,
                                                 observations, tones, symbols + s, count,
                                                 step);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(design_filter);
HWY_EXPORT(design_matched_filter);
HWY_EXPORT(apply_filter);

void linear_filter::design(const_grid_view channel,
                           const float* noise_variance,
                           int observations,
                           int streams,
                           int tones)
{
    d_observations = observations;
    d_streams = streams;
    d_weights.reshape(streams * observations, tones);
    d_sinr.resize(streams * d_weights.stride());

    float precision[max_observations];
    for (int o = 0; o < observations; ++o)
        precision[o] = 1 / std::max(1e-24F, noise_variance[o]);
    if (d_goal == matched) {
        MIMO_DISPATCH(design_matched_filter)
        (channel, precision, observations, streams, tones, d_weights.from(0),
         d_sinr.data());
        return;
    }
    const float prior = d_goal == mmse ? 1 : 1e-15F;
    MIMO_DISPATCH(design_filter)
    (channel, precision, prior, observations, streams, tones, d_weights.from(0),
     d_sinr.data());
}

void linear_filter::apply(const_grid_view received,
                          const grid_view* symbols,
                          size_t count,
                          int step) const
{
    MIMO_DISPATCH(apply_filter)
    (d_weights.from(0), received, d_observations, d_streams, d_weights.tones(), symbols,
     count, step);
}

} // namespace gr::mimo::dsp
#endif
