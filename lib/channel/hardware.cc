// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/hardware.h"

#include "base/names.h"

#include <cmath>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/hardware.cc"
#include <hwy/foreach_target.h>

#include "base/phasor_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

// The kernels read and write padded(count) values.
HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void limit_lanes(cf32* samples, size_t count, float clip_power, float smoothness)
{
    const vf one = splat(1.0F);
    for (size_t n = 0; n < count; n += lanes) {
        const vc x = load(samples + n);
        const vf excess = norm_add(x, splat(1e-30F * clip_power)) / splat(clip_power);
        vf gain = one / hn::Sqrt(hn::Max(excess, one));
        if (!std::isinf(smoothness)) {
            // (1 + excess^p)^(-1 / 2p), less the hard limit, so that nothing overflows.
            const vf knee =
                hn::Exp(df, hn::Abs(hn::Log(df, excess)) * splat(-smoothness));
            gain =
                gain * hn::Exp(df, hn::Log(df, one + knee) * splat(-0.5F / smoothness));
        }
        store(scale(x, gain), samples + n);
    }
}

void turn_lanes(cf32* samples, size_t count, const uint32_t* phases)
{
    for (size_t n = 0; n < count; n += lanes)
        store(mul(load(samples + n), phasor(hn::LoadU(d_word, phases + n))), samples + n);
}

void unbalance_lanes(
    cf32* samples, size_t count, float i_from_i, float q_from_i, float q_from_q)
{
    for (size_t n = 0; n < count; n += lanes) {
        const vc x = load(samples + n);
        store(vc{ x.re * splat(i_from_i),
                  hn::MulAdd(x.re, splat(q_from_i), x.im * splat(q_from_q)) },
              samples + n);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

//! Keeps the oscillator's random streams apart from those of the noise and the fading.
constexpr uint64_t first_stream = uint64_t{ 1 } << 62;

template <class Kernel>
void with_padding(channel::antenna_samples& antennas, size_t first, Kernel kernel)
{
    for (std::vector<cf32>& samples : antennas) {
        const size_t size = samples.size();
        samples.resize(size + simd_floats);
        kernel(&samples[first], size - first);
        samples.resize(size);
    }
}

const channel_options& checked(const channel_options& options)
{
    require_range("phase_noise (cycles per sample)", options.phase_noise, 0, 0.1);
    require_range("iq_gain_db", options.iq_gain_db, -20, 20);
    require_range("iq_phase_deg", options.iq_phase_deg, -90, 90);
    if (options.clip_db != infinity)
        require_range("clip_db", options.clip_db, -40, 100);
    if (options.clip_smoothness != infinity) {
        require_range("clip_smoothness", options.clip_smoothness, 0.1, 1000);
        if (options.clip_db == infinity)
            throw std::invalid_argument(
                "clip_smoothness is set but clip_db is not: give the level too");
    }
    return options;
}

} // namespace

HWY_EXPORT(limit_lanes);
HWY_EXPORT(turn_lanes);
HWY_EXPORT(unbalance_lanes);

hardware::hardware(const channel_options& options)
    : d_seed(checked(options).seed),
      d_clip_power(
          static_cast<float>(std::pow(10, (options.clip_db - options.backoff_db) / 10))),
      d_smoothness(static_cast<float>(options.clip_smoothness)),
      d_amplified(options.users * options.tx_antennas),
      d_step_variance(options.phase_noise / (2 * pi)),
      d_random(d_seed, first_stream),
      d_is_balanced(options.iq_gain_db == 0 && options.iq_phase_deg == 0)
{
    const double gain = std::pow(10, options.iq_gain_db / 20);
    const double phase = options.iq_phase_deg * pi / 180;
    const double keep_power = std::sqrt(2 / (1 + gain * gain));
    d_i_from_i = static_cast<float>(keep_power);
    d_q_from_i = static_cast<float>(-keep_power * gain * std::sin(phase));
    d_q_from_q = static_cast<float>(keep_power * gain * std::cos(phase));
}

void hardware::start_burst(uint64_t number)
{
    d_random = gaussian_noise(d_seed, first_stream + number);
}

const cf32* hardware::amplify(int input, const cf32* samples, size_t count)
{
    if (std::isinf(d_clip_power))
        return samples;
    std::vector<cf32>& amplified = d_amplified[input];
    amplified.assign(samples, samples + count);
    amplified.resize(count + simd_floats);
    HWY_DYNAMIC_DISPATCH(limit_lanes)
    (amplified.data(), count, d_clip_power, d_smoothness);
    return amplified.data();
}

void hardware::add_phase_noise(channel::antenna_samples& antennas, size_t first)
{
    if (d_step_variance == 0)
        return;
    d_steps.assign(antennas[0].size() - first, cf32{});
    d_random.add(d_steps.data(), d_steps.size(), 2 * d_step_variance);
    d_phases.resize(d_steps.size() + simd_floats);
    for (size_t n = 0; n < d_steps.size(); ++n)
        d_phases[n] = d_phase +=
            static_cast<uint32_t>(static_cast<int64_t>(d_steps[n].real() * 0x1p32F));
    with_padding(antennas, first, [&](cf32* samples, size_t count) {
        HWY_DYNAMIC_DISPATCH(turn_lanes)(samples, count, d_phases.data());
    });
}

void hardware::unbalance(channel::antenna_samples& antennas, size_t first)
{
    if (d_is_balanced)
        return;
    with_padding(antennas, first, [&](cf32* samples, size_t count) {
        HWY_DYNAMIC_DISPATCH(unbalance_lanes)
        (samples, count, d_i_from_i, d_q_from_i, d_q_from_q);
    });
}

} // namespace gr::mimo::dsp
#endif
