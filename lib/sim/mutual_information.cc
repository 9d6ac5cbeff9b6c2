// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/mutual_information.h"

#include "base/names.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

// Such LLRs lack less than 1e-8 bits.
constexpr double largest_deviation = 12;

// -ln P(the right bit), by an LLR that is positive if it is right.
template <class Real>
Real surprise(Real llr)
{
    return std::max<Real>(-llr, 0) + std::log1p(std::exp(-std::abs(llr)));
}

// The J function, by the trapezoidal rule.
double gaussian_information(double deviation)
{
    constexpr int steps = 80;
    constexpr double step = 0.1;
    double lack = 0;
    for (int i = -steps; i <= steps; ++i) {
        const double x = i * step;
        lack += std::exp(-x * x / 2) * surprise(deviation * (deviation / 2 + x));
    }
    return 1 - lack * step / std::sqrt(2 * pi) / std::log(2.0);
}

double deviation_for(double information)
{
    require_range("prior_information", information, 0, 1);
    double low = 0, high = information > 0 ? largest_deviation : 0;
    while (high - low > 1e-6) {
        const double middle = (low + high) / 2;
        (gaussian_information(middle) < information ? low : high) = middle;
    }
    return high;
}

// The mean surprise is convex in the scale and its slope is concave, so after their first
// step Newton's iterates rise to the best scale.
float best_scale(const std::vector<float>& agreeing)
{
    float scale = 1;
    for (int round = 0; round < 100; ++round) {
        double fall = 0, curvature = 1e-30;
        for (const float llr : agreeing) {
            const double wrong =
                1 / (1 + std::exp(std::clamp(scale * llr, -60.0F, 60.0F)));
            fall += llr * wrong;
            curvature += llr * wrong * llr * (1 - wrong);
        }
        const auto next = static_cast<float>(std::max(0.0, scale + fall / curvature));
        const double gain = fall * (next - scale);
        scale = next;
        if (gain < 1e-7 * static_cast<double>(agreeing.size()))
            break;
    }
    return scale;
}

} // namespace

double information_in(const std::vector<float>& agreeing)
{
    const float scale = best_scale(agreeing);
    double gain = 0;
    for (const float llr : agreeing)
        gain += surprise(0.0F) - surprise(scale * llr);
    return std::max(0.0, gain / surprise(0.0F) / static_cast<double>(agreeing.size()));
}

gaussian_priors::gaussian_priors(double information)
    : d_variance(std::pow(deviation_for(information), 2))
{
}

void gaussian_priors::draw(gaussian_noise& random, float* values, size_t count)
{
    d_noise.assign(count, 0);
    random.add(d_noise.data(), count, 2 * d_variance);
    const auto mean = static_cast<float>(d_variance / 2);
    for (size_t i = 0; i < count; ++i)
        values[i] = (values[i] > 0 ? mean : -mean) + d_noise[i].real();
}

} // namespace gr::mimo::dsp
