// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/noise_whitener.h>

#include "base/names.h"
#include "base/row_ops.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/noise_whitener.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void factor_covariance(const_grid_view c, int antennas, int tones, grid_view l)
{
    const auto entry = noise_whitener::entry;
    for (int k = 0; k < tones; k += lanes)
        for (int i = 0; i < antennas; ++i) {
            const vf diagonal = load(c, entry(i, i), k).re;
            vf explained = hn::Zero(df);
            for (int j = 0; j < i; ++j) {
                vc rest = load(c, entry(i, j), k);
                for (int m = 0; m < j; ++m)
                    rest = mul_conj_sub(load(l, entry(i, m), k), load(l, entry(j, m), k),
                                        rest);
                rest = scale(rest, load(l, entry(j, j), k).re);
                store(rest, l, entry(i, j), k);
                explained = norm_add(rest, explained);
            }
            const vf pivot = hn::Max(diagonal - explained, hn::Zero(df)) +
                             hn::MulAdd(hn::Abs(diagonal), splat(1e-6F), splat(1e-24F));
            store({ splat(1.0F) / hn::Sqrt(pivot), hn::Zero(df) }, l, entry(i, i), k);
        }
}

void substitute_forward(
    const_grid_view l, int antennas, int tones, grid_view rows, int row_step)
{
    for (int k = 0; k < tones; k += lanes)
        for (int i = 0, at = 0; i < antennas; ++i, ++at) {
            vc rest = load(rows, i * row_step, k);
            for (int j = 0; j < i; ++j, ++at)
                rest = mul_sub(load(l, at, k), load(rows, j * row_step, k), rest);
            store(scale(rest, load(l, at, k).re), rows, i * row_step, k);
        }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(factor_covariance);
HWY_EXPORT(substitute_forward);

void noise_whitener::design(const tone_grid& covariance, int antennas)
{
    require_range("the size of the noise covariance", antennas, 1, max_rx_antennas);
    d_antennas = antennas;
    d_factor.reshape(entry(antennas, 0), covariance.tones());
    HWY_DYNAMIC_DISPATCH(factor_covariance)
    (covariance.from(0), antennas, covariance.tones(), d_factor.from(0));
}

void noise_whitener::apply(grid_view rows, int row_step) const
{
    HWY_DYNAMIC_DISPATCH(substitute_forward)
    (d_factor.from(0), d_antennas, d_factor.tones(), rows, row_step);
}

float noise_whitener::mean_log_determinant() const
{
    float inverse_db = 0;
    for (int i = 0; i < d_antennas; ++i)
        inverse_db += row::mean_db(d_factor.from(entry(i, i)).re(), d_factor.tones());
    return -0.2F * std::log(10.0F) * inverse_db;
}

} // namespace gr::mimo::dsp
#endif
