// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/phase_smoother.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// Each longer lag sharpens the estimate within the range that the last one left.
double mean_step(const std::vector<cf32>& phasors, double expected)
{
    const size_t count = phasors.size();
    double step = expected;
    for (size_t lag = 1; lag <= std::min<size_t>(2 * count / 3, 256); lag *= 3) {
        cf32 turn;
        volk_32fc_x2_conjugate_dot_prod_32fc(&turn, &phasors[lag], phasors.data(),
                                             count - lag);
        step += std::remainder(std::arg(turn) - step * lag, 2 * pi) / lag;
    }
    // The pilots of about four symbols tell as much as the training does.
    const double evidence = 1.0 * count * (1.0 * count * count - 1);
    return expected + (step - expected) * evidence / (evidence + 60);
}

} // namespace

double phase_smoother::smooth(std::vector<cf32>& phasors, double expected_step)
{
    static constexpr std::array<float, memories> decay{ 0.05F, 0.25F, 0.5F,  0.7F,
                                                        0.85F, 0.93F, 0.98F, 0.998F };
    const auto absorb = [](filter_states& state, cf32 phasor) {
        for (int m = 0; m < memories; ++m) {
            state.re[m] = decay[m] * (state.re[m] + phasor.real());
            state.im[m] = decay[m] * (state.im[m] + phasor.imag());
        }
    };

    const size_t count = phasors.size();
    const double step = mean_step(phasors, expected_step);
    const cf64 turn = std::polar(1.0, step);
    d_rotation.resize(count);
    d_neighbours.resize(count);

    cf64 rotation = 1;
    filter_states earlier{};
    for (size_t t = 0; t < count; ++t, rotation *= turn) {
        d_rotation[t] = cf32(rotation);
        phasors[t] *= std::conj(d_rotation[t]);
        d_neighbours[t] = earlier;
        absorb(earlier, phasors[t]);
    }

    filter_states later{};
    std::array<float, memories> error{};
    for (size_t t = count; t-- > 0;) {
        filter_states& others = d_neighbours[t];
        const cf32 own = phasors[t];
        for (int m = 0; m < memories; ++m) {
            const float re = others.re[m] += later.re[m];
            const float im = others.im[m] += later.im[m];
            const float across = own.imag() * re - own.real() * im;
            error[m] += across * across / (re * re + im * im + 1e-12F);
        }
        absorb(later, own);
    }

    // Of equals, the longest memory.
    const auto best = error.rend() - 1 - std::min_element(error.rbegin(), error.rend());
    for (size_t t = 0; t < count; ++t) {
        const cf32 sum =
            phasors[t] + cf32(d_neighbours[t].re[best], d_neighbours[t].im[best]);
        const float size = std::sqrt(std::norm(sum));
        phasors[t] = size > 1e-12F ? d_rotation[t] * sum / size : d_rotation[t];
    }
    return step;
}

} // namespace gr::mimo::dsp
