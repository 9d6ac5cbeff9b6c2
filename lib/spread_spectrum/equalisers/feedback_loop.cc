// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/feedback_loop.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "spread_spectrum/equalisers/feedback_loop.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

using spread::feedback_loop;

HWY_INLINE float
decide_axis(const feedback_loop::slicer& rule, float value, float outermost)
{
    if (rule.spacing > 0)
        value = (floorf(value * rule.to_levels) + 0.5F) * rule.spacing;
    return std::min(outermost, std::max(-outermost, value));
}

HWY_INLINE cf32 nearest_point(const feedback_loop::slicer& rule, cf32 estimate)
{
    return { decide_axis(rule, estimate.real(), rule.outermost.real()),
             decide_axis(rule, estimate.imag(), rule.outermost.imag()) };
}

HWY_INLINE cf32 slice(feedback_loop::slicer& rule, int step, cf32 estimate)
{
    if (rule.known)
        return rule.known[step - rule.known_from];
    if (!rule.is_turning)
        return nearest_point(rule, estimate);
    const cf32 phasor(rule.phasor);
    rule.phasor *= rule.turn;
    return nearest_point(rule, estimate * std::conj(phasor)) * phasor;
}

HWY_INLINE cf32 decide(feedback_loop::stream& user, int step, cf32 estimate)
{
    while (step >= user.current->end)
        ++user.current;
    feedback_loop::slicer& rule = *user.current;
    if (rule.to_drift == 0)
        return slice(rule, step, estimate);

    constexpr float most_angle = 0.2F;
    const cf32 drift = user.drift, steady = estimate * std::conj(drift);
    const cf32 point = slice(rule, step, steady);
    const float error = rule.to_drift * (steady * std::conj(point)).imag();
    // The real part holds the phasor's length at 1.
    user.drift *= cf32(1.5F - 0.5F * std::norm(drift),
                       std::min(most_angle, std::max(-most_angle, error)));
    return point * drift;
}

//! `history` is at step 0, after `past` values from earlier steps.
void feed_back(const const_grid_view& weights,
               int past,
               feedback_loop::stream* users,
               int count,
               bool predictive,
               int steps,
               cf32* history)
{
    HWY_ALIGN float memory[2 * spread::max_users];
    const grid_view sums{ memory, spread::max_users };
    for (int step = 0; step < steps; ++step, history += count) {
        for (int lane = 0; lane < count; lane += lanes) {
            // Two sums, so that four chains of additions run side by side.
            vc by_real = complex_zero(), by_imaginary = complex_zero();
            for (int row = 0; row < past; ++row) {
                const vc weight = load(weights, row, lane),
                         value = splat(history[row - past]);
                by_real = { hn::MulAdd(weight.re, value.re, by_real.re),
                            hn::MulAdd(weight.im, value.re, by_real.im) };
                by_imaginary = { hn::NegMulAdd(weight.im, value.im, by_imaginary.re),
                                 hn::MulAdd(weight.re, value.im, by_imaginary.im) };
            }
            store(add(by_real, by_imaginary), sums, 0, lane);
        }
        for (int k = 0; k < count; ++k) {
            const cf32 input = users[k].symbols[step], estimate = input + sums.at(0, k);
            const cf32 decision = decide(users[k], step, estimate);
            const cf32 fed = predictive ? decision - input : decision;
            users[k].symbols[step] = estimate;
            history[k] = fed;
            for (int lane = (k + 1) / lanes * lanes; k + 1 < count && lane < count;
                 lane += lanes)
                store(mul_add(load(weights, past + k, lane), splat(fed),
                              load(sums, 0, lane)),
                      sums, 0, lane);
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
HWY_EXPORT(feed_back);
} // namespace gr::mimo::dsp

namespace gr::mimo::dsp::spread {
namespace {

// An estimate that stands in for a decision is held to this, so the loop cannot run away.
constexpr float largest_estimate = 4;

//! Before `start` and after the runs, the slicer that a user gets gives 0.
void plan_slicers(const loop_user& user,
                  int start,
                  std::vector<feedback_loop::slicer>& out)
{
    out.assign(1, { start });
    for (const symbol_run& run : *user.runs) {
        const int from = out.back().end;
        feedback_loop::slicer rule{ from + run.count,
                                    run.known,
                                    from,
                                    0,
                                    0,
                                    { largest_estimate, largest_estimate } };
        rule.to_drift = static_cast<float>(run.loop_gain) / user.gain;
        if (run.points) {
            const int bits = run.points->bits();
            const auto outermost = [&](int axis_bits) {
                return static_cast<float>((1 << axis_bits) - 1) * run.points->unit();
            };
            rule.spacing = 2 * run.points->unit();
            rule.to_levels = 1 / (rule.spacing * user.gain);
            rule.outermost = { outermost(bits - bits / 2), outermost(bits / 2) };
            rule.is_turning = run.phase != 0 || run.turn != 0;
            rule.phasor = std::polar(1.0, run.phase);
            rule.turn = std::polar(1.0, run.turn);
        }
        out.push_back(rule);
    }
    out.push_back({ std::numeric_limits<int>::max() });
}

} // namespace

void feedback_loop::set_filter(
    const matrix_filter& filter, int first, int users, int delay, bool predictive)
{
    d_users = users;
    d_taps = filter.length();
    d_delay = delay;
    d_predictive = predictive;
    d_weights.reset(static_cast<size_t>(d_taps) * users, users);
    for (int lag = 0; lag < d_taps; ++lag)
        for (int i = 0; i < users; ++i)
            for (int k = 0; k < users; ++k)
                d_weights.set((d_taps - 1 - lag) * users + i, k,
                              filter.tap(first + i, first + k, lag));
    d_slicers.resize(users);
}

const cf32* feedback_loop::run(const loop_user* users, int count)
{
    // The errors before time 0 predict those after it, so the loop starts early.
    const int lead = d_taps - 1, past = lead * d_users, steps = count + margin();
    std::array<stream, max_users> streams{};
    for (int k = 0; k < d_users; ++k) {
        const int start = lead + k * d_delay;
        plan_slicers(users[k], start, d_slicers[k]);
        streams[k] = { users[k].symbols - start, d_slicers[k].data() };
    }
    d_history.resize(past + static_cast<size_t>(steps) * d_users);
    std::fill_n(d_history.begin(), past, cf32());
    HWY_DYNAMIC_DISPATCH(feed_back)
    (d_weights.from(0), past, streams.data(), d_users, d_predictive, steps,
     d_history.data() + past);
    return d_history.data() + 2 * past;
}

} // namespace gr::mimo::dsp::spread
#endif
