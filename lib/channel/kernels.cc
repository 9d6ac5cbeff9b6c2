// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/kernels.cc"
#include <hwy/foreach_target.h>

#include "base/phasor_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void interpolate_lanes(const float* filters,
                       int phases,
                       const cf32* samples,
                       const double* positions,
                       int count,
                       cf32* output)
{
    constexpr int length = 2 * interpolator_reach;
    for (int n = 0; n < count; ++n) {
        const auto whole = static_cast<int64_t>(positions[n]);
        const auto halves = static_cast<int>((positions[n] - whole) * 2 * phases);
        const float* filter = filters + (halves + 1) / 2 * length;
        const cf32* first = samples + whole - interpolator_reach + 1;
        vc sum = complex_zero();
        for (int tap = 0; tap < length; tap += lanes)
            sum = add(sum, scale(load(first + tap), hn::LoadU(df, filter + tap)));
        output[n] = total(sum);
    }
}

void shift_frequency_lanes(const cf32* samples,
                           int count,
                           uint64_t phase,
                           uint64_t step,
                           grid_view grid,
                           int row,
                           int first)
{
    if (phase == 0 && step == 0) {
        for (int n = 0; n < count; n += lanes)
            store(load(samples + n), grid, row, first + n);
        return;
    }
    // Each lane's 64-bit phase is kept as two words.
    uint32_t high_words[lanes], low_words[lanes];
    for (int lane = 0; lane < lanes; ++lane, phase += step) {
        high_words[lane] = static_cast<uint32_t>(phase >> 32);
        low_words[lane] = static_cast<uint32_t>(phase);
    }
    words high = hn::LoadU(d_word, high_words), low = hn::LoadU(d_word, low_words);
    const words high_step = hn::Set(d_word, static_cast<uint32_t>(step * lanes >> 32));
    const words low_step = hn::Set(d_word, static_cast<uint32_t>(step * lanes));
    for (int n = 0; n < count; n += lanes) {
        store(mul(load(samples + n), phasor(high)), grid, row, first + n);
        low = low + low_step;
        high = high + high_step - hn::VecFromMask(d_word, hn::Lt(low, low_step));
    }
}

void convolve_rows_lanes(const_grid_view grid,
                         int rows,
                         const cf32* taps,
                         int tap_count,
                         int count,
                         cf32* output)
{
    for (int n = 0; n < count; n += lanes) {
        vc sum = complex_zero();
        for (int row = 0; row < rows; ++row)
            for (int tap = 0; tap < tap_count; ++tap)
                sum = add(sum, mul(splat(taps[row * tap_count + tap]),
                                   load(grid, row, n + tap_count - 1 - tap)));
        store(sum, output + n);
    }
}

void convolve_rows_with_cubics_lanes(const_grid_view grid,
                                     int rows,
                                     const cf32* taps,
                                     int tap_count,
                                     float first_time,
                                     int count,
                                     cf32* output)
{
    for (int n = 0; n < count; n += lanes) {
        const vf time = hn::Iota(df, first_time + static_cast<float>(n));
        vc sum = complex_zero();
        const cf32* cubic = taps;
        for (int row = 0; row < rows; ++row)
            for (int tap = 0; tap < tap_count; ++tap, cubic += cubic_terms) {
                vc gain = splat(cubic[cubic_terms - 1]);
                for (int term = cubic_terms - 2; term >= 0; --term)
                    gain = { hn::MulAdd(gain.re, time, splat(cubic[term].real())),
                             hn::MulAdd(gain.im, time, splat(cubic[term].imag())) };
                sum = add(sum, mul(gain, load(grid, row, n + tap_count - 1 - tap)));
            }
        store(sum, output + n);
    }
}

void sum_waves_lanes(
    const wave_sum& waves, double x, double step, int terms, cf32* series)
{
    // x is split so that the phases stay exact however far the channel has moved.
    const auto whole = static_cast<uint32_t>(static_cast<int64_t>(std::floor(x)));
    const vf fraction = splat(static_cast<float>((x - std::floor(x)) * 0x1p30));
    vc moments[cubic_terms] = { complex_zero(), complex_zero(), complex_zero(),
                                complex_zero() };
    for (int wave = 0; wave < waves.count; wave += lanes) {
        const auto shift_word =
            hn::ConvertTo(d_signed, hn::LoadU(df, waves.shifts + wave) * splat(0x1p30F));
        const vf shift = hn::ConvertTo(df, shift_word) * splat(0x1p-30F);
        const words turned =
            hn::BitCast(d_word, shift_word) * hn::Set(d_word, whole) +
            hn::BitCast(d_word, hn::ConvertTo(d_signed, shift * fraction));
        vc value = first(
            phasor(hn::LoadU(d_word, waves.phases + wave) + hn::ShiftLeft<2>(turned)),
            waves.count - wave);
        for (vc& moment : moments) {
            moment = add(moment, value);
            value = scale(value, shift);
        }
    }
    cf32 factor = waves.amplitude;
    for (int term = 0; term < terms; ++term) {
        series[term] = factor * total(moments[term]);
        factor *= cf32(0, static_cast<float>(2 * pi * step / (term + 1)));
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

constexpr int phases = 2048;

double bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; k < 20; ++k) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

//! One filter for each fraction of a sample, from 0 to 1 inclusive.
simd_vector<float> design_filters()
{
    simd_vector<float> filters;
    for (int phase = 0; phase <= phases; ++phase)
        for (int tap = 1 - interpolator_reach; tap <= interpolator_reach; ++tap)
            filters.push_back(
                interpolator_weight(tap - static_cast<double>(phase) / phases));
    return filters;
}

} // namespace

HWY_EXPORT(interpolate_lanes);
HWY_EXPORT(shift_frequency_lanes);
HWY_EXPORT(convolve_rows_lanes);
HWY_EXPORT(convolve_rows_with_cubics_lanes);
HWY_EXPORT(sum_waves_lanes);

float interpolator_weight(double distance)
{
    constexpr double kaiser_beta = 7.2;
    static const double peak = bessel_i0(kaiser_beta);
    if (distance == 0)
        return 1;
    const double edge = distance / interpolator_reach;
    const double window = bessel_i0(kaiser_beta * std::sqrt(1 - edge * edge));
    return static_cast<float>(std::sin(pi * distance) / (pi * distance) * window / peak);
}

void interpolate(const cf32* samples, const double* positions, int count, cf32* output)
{
    static const simd_vector<float> filters = design_filters();
    HWY_DYNAMIC_DISPATCH(interpolate_lanes)
    (filters.data(), phases, samples, positions, count, output);
}

void shift_frequency(const cf32* samples,
                     int count,
                     uint64_t phase,
                     uint64_t step,
                     grid_view grid,
                     int row,
                     int first)
{
    HWY_DYNAMIC_DISPATCH(shift_frequency_lanes)
    (samples, count, phase, step, grid, row, first);
}

void convolve_rows(const_grid_view grid,
                   int rows,
                   const cf32* taps,
                   int tap_count,
                   int count,
                   cf32* output)
{
    HWY_DYNAMIC_DISPATCH(convolve_rows_lanes)(grid, rows, taps, tap_count, count, output);
}

void convolve_rows_with_cubics(const_grid_view grid,
                               int rows,
                               const cf32* taps,
                               int tap_count,
                               float first_time,
                               int count,
                               cf32* output)
{
    HWY_DYNAMIC_DISPATCH(convolve_rows_with_cubics_lanes)
    (grid, rows, taps, tap_count, first_time, count, output);
}

void sum_waves(const wave_sum& waves, double x, double step, int terms, cf32* series)
{
    HWY_DYNAMIC_DISPATCH(sum_waves_lanes)(waves, x, step, terms, series);
}

} // namespace gr::mimo::dsp
#endif
