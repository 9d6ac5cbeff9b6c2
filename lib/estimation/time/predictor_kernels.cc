// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/time/predictor_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/time/predictor_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

using namespace prediction;

constexpr float tiny = 1e-30F;

// Single precision resolves no more than 70 dB.
constexpr float least_noise_share = 1e-7F;

HWY_INLINE vf over(vf a, vf b) { return a / hn::Max(b, splat(tiny)); }
HWY_INLINE vc over(const vc& a, vf b) { return scale(a, over(splat(1.0F), b)); }
HWY_INLINE vc conjugate(const vc& a) { return { a.re, hn::Neg(a.im) }; }

// The noise over a tap's own power. `power` includes the noise.
HWY_INLINE vf noise_share(const float* power, float noise)
{
    const vf own = hn::Max(hn::LoadU(df, power) - splat(noise), splat(0.01F * noise));
    return hn::Max(over(splat(noise), own), splat(least_noise_share));
}

void power_kernel(const const_grid_view& x, float weight, int taps, float* power)
{
    for (int k = 0; k < taps; k += lanes) {
        const vf old = hn::LoadU(df, power + k);
        const vf change = norm_add(load(x, 0, k), hn::Neg(old));
        hn::StoreU(hn::MulAdd(splat(weight), change, old), df, power + k);
    }
}

void wiener_kernel(const float* modes,
                   const float* power,
                   float noise,
                   const step& now,
                   const grid_view& c)
{
    const int size = now.order + 2;
    vf gain[most_wiener_order];
    for (int k = 0; k < now.taps; k += lanes) {
        const vf share = noise_share(power + k, noise);
        for (int i = 0; i < now.order; ++i)
            gain[i] = splat(modes[i * size + 1]) / (splat(modes[i * size]) + share);
        for (int j = 0; j < now.order; ++j) {
            vc sum = complex_zero();
            for (int i = 0; i < now.order; ++i)
                sum.re = hn::MulAdd(gain[i], splat(modes[i * size + 2 + j]), sum.re);
            store(sum, c, j, k);
        }
    }
}

void burg_kernel(const step& now, const grid_view& c)
{
    vc forward[most_burg_window], backward[most_burg_window];
    vc weights[most_adaptive_order], before[most_adaptive_order];
    for (int k = 0; k < now.taps; k += lanes) {
        for (int n = 0; n < now.rows; ++n)
            forward[n] = backward[n] = load(now.past, n, k);
        for (int m = 0; m < now.order; ++m) {
            const int pairs = now.rows - 1 - m;
            vc product = complex_zero();
            vf energy = hn::Zero(df);
            for (int n = 0; n < pairs; ++n) {
                product = mul_conj_add(forward[n], backward[n + 1], product);
                energy = norm_add(forward[n], norm_add(backward[n + 1], energy));
            }
            const vc reflection = over(add(product, product), energy);
            for (int n = 0; n < pairs; ++n) {
                backward[n] = mul_conj_sub(forward[n], reflection, backward[n + 1]);
                forward[n] = mul_sub(backward[n + 1], reflection, forward[n]);
            }
            for (int i = 0; i < m; ++i)
                before[i] = weights[i];
            for (int i = 0; i < m; ++i)
                weights[i] = mul_conj_sub(reflection, before[m - 1 - i], before[i]);
            weights[m] = reflection;
        }
        for (int i = 0; i < now.order; ++i)
            store(conjugate(weights[i]), c, i, k);
    }
}

void nlms_kernel(const step& now, float step_size, float noise, const grid_view& c)
{
    for (int k = 0; k < now.taps; k += lanes) {
        vc error = load(now.past, 0, k);
        vf energy = splat(noise);
        for (int i = 0; i < now.order; ++i) {
            error = mul_conj_sub(load(now.past, i + 1, k), load(c, i, k), error);
            energy = norm_add(load(now.past, i + 1, k), energy);
        }
        error = scale(error, over(splat(step_size), energy));
        for (int i = 0; i < now.order; ++i)
            store(mul_conj_add(load(now.past, i + 1, k), error, load(c, i, k)), c, i, k);
    }
}

cf32 mean_product(const_grid_view work, int a, int b, int taps)
{
    vc sum = complex_zero();
    for (int k = 0; k < taps; k += lanes)
        sum = add(sum, first(mul_conj(load(work, a, k), load(work, b, k)), taps - k));
    return total(sum) / static_cast<float>(taps);
}

// Householder reflections fold the new equations into the triangle. The textbook update
// of the inverse gives the same c, but drifts off in single precision.
void rls_kernel(const step& now,
                float forgetting,
                bool ensemble,
                const grid_view& factor,
                const grid_view& work,
                const grid_view& c)
{
    const int size = now.order + 1;
    const vf keep = splat(std::sqrt(forgetting)), take = splat(std::sqrt(1 - forgetting));
    for (int i = 0; i < size; ++i)
        for (int k = 0; k < now.taps; k += lanes)
            store(scale(load(now.past, (i + 1) % size, k), take), work, i, k);

    cf32 means[most_adaptive_order + 1];
    for (int i = 0; i < now.order; ++i) {
        for (int j = i; j < size && ensemble; ++j)
            means[j] = mean_product(work, j, i, now.taps);
        for (int k = 0; k < now.taps; k += lanes) {
            const vc x = load(work, i, k);
            const vf pivot = load(factor, i * size + i, k).re * keep;
            const vf energy =
                ensemble ? splat(means[i].real()) : norm_add(x, hn::Zero(df));
            const vf length = hn::Sqrt(hn::MulAdd(pivot, pivot, energy + splat(tiny)));
            const vf inverse = splat(1.0F) / length;
            const vc direction = over(x, pivot + length);
            store({ length, inverse }, factor, i * size + i, k);
            for (int j = i + 1; j < size; ++j) {
                const vc y = load(work, j, k);
                const vc old = scale(load(factor, i * size + j, k), keep);
                const vc product = ensemble ? splat(means[j]) : mul_conj(y, x);
                const vc fresh = scale(add(scale(old, pivot), product), inverse);
                store(fresh, factor, i * size + j, k);
                store(mul_sub(direction, add(old, fresh), y), work, j, k);
            }
        }
    }

    for (int k = 0; k < now.taps; k += lanes)
        for (int i = now.order - 1; i >= 0; --i) {
            vc rest = load(factor, i * size + now.order, k);
            for (int j = i + 1; j < now.order; ++j)
                rest = mul_conj_sub(load(factor, i * size + j, k), load(c, j, k), rest);
            store(conjugate(scale(rest, load(factor, i * size + i, k).im)), c, i, k);
        }
}

// Variances are in units of the tap's power.
void kalman_kernel(const motion& model,
                   const float* power,
                   float noise,
                   const step& now,
                   bool is_first,
                   const grid_view& state)
{
    const vf pull = splat(model.pull), carry = splat(model.carry), zero = hn::Zero(df);
    for (int k = 0; k < now.taps; k += lanes) {
        vc h = load(state, value_row, k), v = load(state, slope_row, k);
        const vc variances = load(state, variances_row, k);
        vf hh = is_first ? splat(1.0F) : variances.re;
        vf vv = is_first ? splat(2 * model.correlation) : variances.im;
        vf hv = is_first ? splat(model.correlation) : load(state, covariance_row, k).re;

        const vf share = noise_share(power + k, noise);
        const vf inverse = splat(1.0F) / (hh + share);
        const vc surprise = scale(sub(load(now.past, 0, k), h), inverse);
        h = add(h, scale(surprise, hh));
        v = add(v, scale(surprise, hv));
        vv = hn::Max(vv - hv * hv * inverse, zero);
        hv = hv * share * inverse;
        hh = hh * share * inverse;

        v = add(scale(h, pull), scale(v, carry));
        const vf cross = pull * hh + carry * hv;
        vv = pull * cross + carry * (pull * hv + carry * vv) + splat(model.innovation);
        store(add(h, v), state, value_row, k);
        store(v, state, slope_row, k);
        store({ hn::Max(hh + cross + cross + vv, zero), vv }, state, variances_row, k);
        store({ cross + vv, zero }, state, covariance_row, k);
    }
}

} // namespace
} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(power_kernel);
HWY_EXPORT(wiener_kernel);
HWY_EXPORT(burg_kernel);
HWY_EXPORT(nlms_kernel);
HWY_EXPORT(rls_kernel);
HWY_EXPORT(kalman_kernel);

void prediction::average_power(const const_grid_view& x,
                               float weight,
                               int taps,
                               float* power)
{
    HWY_DYNAMIC_DISPATCH(power_kernel)(x, weight, taps, power);
}

void prediction::wiener(const float* modes,
                        const float* power,
                        float noise,
                        const step& now,
                        const grid_view& c)
{
    HWY_DYNAMIC_DISPATCH(wiener_kernel)(modes, power, noise, now, c);
}

void prediction::burg(const step& now, const grid_view& c)
{
    HWY_DYNAMIC_DISPATCH(burg_kernel)(now, c);
}

void prediction::nlms(const step& now, float step_size, float noise, const grid_view& c)
{
    HWY_DYNAMIC_DISPATCH(nlms_kernel)(now, step_size, noise, c);
}

void prediction::rls(const step& now,
                     float forgetting,
                     bool ensemble,
                     const grid_view& factor,
                     const grid_view& work,
                     const grid_view& c)
{
    HWY_DYNAMIC_DISPATCH(rls_kernel)(now, forgetting, ensemble, factor, work, c);
}

void prediction::kalman(const motion& model,
                        const float* power,
                        float noise,
                        const step& now,
                        bool first,
                        const grid_view& state)
{
    HWY_DYNAMIC_DISPATCH(kalman_kernel)(model, power, noise, now, first, state);
}

} // namespace gr::mimo::dsp
#endif
