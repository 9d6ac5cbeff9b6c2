// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/data_aided_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/data_aided_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

// A level is its sign times (2^b - the level of the b remaining bits).
void soften_axis(
    const float* llrs, int bits, float unit, int tones, float* mean, float* variance)
{
    const vf one = splat(1.0F);
    for (int k = 0; k < tones; k += lanes) {
        vf level = hn::Zero(df), power = hn::Zero(df);
        for (int b = bits - 1; b >= 0; --b) {
            const vf llr = hn::LoadU(df, llrs + b * padded(tones) + k);
            const vf odds = hn::Exp(df, hn::Neg(hn::Min(hn::Abs(llr), splat(30.0F))));
            const vf centre = splat(static_cast<float>(1 << (bits - 1 - b)));
            power = hn::MulAdd(centre, centre - level - level, power);
            level = hn::CopySign((one - odds) / (one + odds), llr) * (centre - level);
        }
        hn::StoreU(level * splat(unit), df, mean + k);
        hn::StoreU(hn::MulAdd(hn::Max(hn::NegMulAdd(level, level, power), hn::Zero(df)),
                              splat(unit * unit), hn::LoadU(df, variance + k)),
                   df, variance + k);
    }
}

void solve_normal_equations(const aided_payload& given,
                            float training_symbols,
                            grid_view channel,
                            float* worth)
{
    const int size = given.transmitters;
    const vf prior = splat(training_symbols);
    std::fill_n(worth, size, 0.0F);
    for (int k = 0; k < given.tones; k += lanes) {
        // A h = b for each antenna, where A(i, j) is the sum of x_i* x_j.
        vc a[max_streams][max_streams], b[max_rx_antennas][max_streams];
        vf doubt[max_streams];
        for (int i = 0; i < size; ++i) {
            doubt[i] = hn::Zero(df);
            for (int j = 0; j <= i; ++j)
                a[i][j] = { i == j ? prior : hn::Zero(df), hn::Zero(df) };
            for (int r = 0; r < given.rx_antennas; ++r)
                b[r][i] = scale(load(channel, r * size + i, k), prior);
        }
        for (size_t t = 0; t < static_cast<size_t>(given.symbols); ++t) {
            const const_grid_view x = given.mean.from(t * size);
            const const_grid_view y = given.received.from(t * given.rx_antennas);
            for (int i = 0; i < size; ++i) {
                const vc own = load(x, i, k);
                doubt[i] += load(given.variance.from(t * size), i, k).re;
                for (int j = 0; j <= i; ++j)
                    a[i][j] = mul_conj_add(load(x, j, k), own, a[i][j]);
                for (int r = 0; r < given.rx_antennas; ++r)
                    b[r][i] = mul_conj_add(load(y, r, k), own, b[r][i]);
            }
        }

        // A = L D L^H, with the inverse of D on the diagonal.
        vf pivot[max_streams];
        for (int i = 0; i < size; ++i) {
            worth[i] +=
                total(first(hn::Max(a[i][i].re - doubt[i], prior), given.tones - k));
            pivot[i] = a[i][i].re + doubt[i];
            for (int j = 0; j < i; ++j) {
                for (int m = 0; m < j; ++m)
                    a[i][j] = mul_conj_sub(scale(a[i][m], pivot[m]), a[j][m], a[i][j]);
                a[i][j] = scale(a[i][j], a[j][j].re);
                pivot[i] =
                    hn::NegMulAdd(norm_add(a[i][j], hn::Zero(df)), pivot[j], pivot[i]);
            }
            pivot[i] = hn::Max(pivot[i], prior);
            a[i][i].re = splat(1.0F) / pivot[i];
        }
        for (int r = 0; r < given.rx_antennas; ++r) {
            vc* h = b[r];
            for (int i = 0; i < size; ++i)
                for (int j = 0; j < i; ++j)
                    h[i] = mul_sub(a[i][j], h[j], h[i]);
            for (int i = size - 1; i >= 0; --i) {
                h[i] = scale(h[i], a[i][i].re);
                for (int j = i + 1; j < size; ++j)
                    h[i] = mul_conj_sub(h[j], a[j][i], h[i]);
                store(h[i], channel, r * size + i, k);
            }
        }
    }
    for (int i = 0; i < size; ++i)
        worth[i] /= given.tones;
}

void write_residuals(const aided_payload& given,
                     const_grid_view channel,
                     grid_view residual)
{
    const int size = given.transmitters;
    for (size_t t = 0; t < static_cast<size_t>(given.symbols); ++t)
        for (int r = 0; r < given.rx_antennas; ++r)
            for (int k = 0; k < given.tones; k += lanes) {
                vc rest = load(given.received.from(t * given.rx_antennas), r, k);
                for (int i = 0; i < size; ++i)
                    rest = mul_sub(load(channel, r * size + i, k),
                                   load(given.mean.from(t * size), i, k), rest);
                store(rest, residual.from(t * given.rx_antennas), r, k);
            }
}

void match_signal(const aided_payload& given,
                  const_grid_view channel,
                  const_grid_view residual,
                  const float* noise_variance,
                  size_t symbol,
                  int from,
                  int count,
                  float* sums)
{
    const const_grid_view x = given.mean.from(symbol * given.transmitters + from);
    vc match = complex_zero();
    vf snr = hn::Zero(df);
    for (int r = 0; r < given.rx_antennas; ++r) {
        const vf precision = splat(1 / noise_variance[r]);
        for (int k = 0; k < given.tones; k += lanes) {
            vc signal = complex_zero();
            for (int i = 0; i < count; ++i)
                signal = mul_add(load(channel, r * given.transmitters + from + i, k),
                                 load(x, i, k), signal);
            signal = first(signal, given.tones - k);
            const vc rest = first(load(residual.from(symbol * given.rx_antennas), r, k),
                                  given.tones - k);
            match = mul_conj_add(scale(rest, precision), signal, match);
            snr = hn::MulAdd(norm_add(signal, hn::Zero(df)), precision, snr);
        }
    }
    sums[0] = total(match.re);
    sums[1] = total(match.im);
    sums[2] = total(snr);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(soften_axis);
HWY_EXPORT(solve_normal_equations);
HWY_EXPORT(write_residuals);
HWY_EXPORT(match_signal);

void soft_symbols(const constellation& points,
                  const float* llrs,
                  int tones,
                  grid_view mean,
                  grid_view variance)
{
    const int real_bits = (points.bits() + 1) / 2;
    std::fill_n(variance.re(), 2 * variance.stride, 0.0F);
    HWY_DYNAMIC_DISPATCH(soften_axis)
    (llrs, real_bits, points.unit(), tones, mean.re(), variance.re());
    HWY_DYNAMIC_DISPATCH(soften_axis)
    (llrs + real_bits * padded(tones), points.bits() - real_bits, points.unit(), tones,
     mean.im(), variance.re());
}

void fit_channel(const aided_payload& payload,
                 float training_symbols,
                 grid_view channel,
                 float* worth)
{
    HWY_DYNAMIC_DISPATCH(solve_normal_equations)
    (payload, training_symbols, channel, worth);
}

void subtract_signal(const aided_payload& payload,
                     const_grid_view channel,
                     grid_view residual)
{
    HWY_DYNAMIC_DISPATCH(write_residuals)(payload, channel, residual);
}

cf32 match_residual(const aided_payload& payload,
                    const_grid_view channel,
                    const_grid_view residual,
                    const float* noise_variance,
                    int symbol,
                    int first_transmitter,
                    int count,
                    double& snr)
{
    float sums[3];
    HWY_DYNAMIC_DISPATCH(match_signal)
    (payload, channel, residual, noise_variance, symbol, first_transmitter, count, sums);
    snr += sums[2];
    return { sums[0], sums[1] };
}

} // namespace gr::mimo::dsp
#endif
