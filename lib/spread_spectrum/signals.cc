// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/signals.h"

#include <cmath>

namespace gr::mimo::dsp::spread {
namespace {

// Of unit energy, with `t` in chips.
double root_raised_cosine(double t, double rolloff)
{
    const double x = 4 * rolloff * t;
    if (std::abs(t) < 1e-9)
        return 1 - rolloff + 4 * rolloff / pi;
    if (std::abs(std::abs(x) - 1) < 1e-9)
        return rolloff / std::sqrt(2) *
               ((1 + 2 / pi) * std::sin(pi / 4 / rolloff) +
                (1 - 2 / pi) * std::cos(pi / 4 / rolloff));
    return (std::sin(pi * t * (1 - rolloff)) + x * std::cos(pi * t * (1 + rolloff))) /
           (pi * t * (1 - x * x));
}

// Vigna's SplitMix64.
uint64_t mix(uint64_t x)
{
    x += 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

} // namespace

std::vector<cf32> code_of(int user, int chips)
{
    const int rate = 2 * (user / chips) + 1, row = user % chips;
    std::vector<cf32> code(chips);
    for (int c = 0; c < chips; ++c)
        code[c] = cf32(std::polar(1.0, pi * (rate * c * c + 2 * row * c) / chips));
    return code;
}

cf32 known_symbol(const spread_layout& layout, int user, int index)
{
    float size = std::sqrt(0.5F);
    if (index < layout.preamble()) {
        const int repeat = index / layout.period;
        if (repeat >= spread_layout::half_periods && repeat % 2 == 1)
            size = -size;
        index %= layout.period;
    }
    const uint64_t bits = mix(static_cast<uint64_t>(user) << 32 | index) >> 62;
    return { (bits & 2) != 0 ? size : -size, (bits & 1) != 0 ? size : -size };
}

void apply_signs(int user, int block, grid_view symbols)
{
    const uint64_t bits = mix(static_cast<uint64_t>(user + 64) << 32 | block);
    for (int n = 0; n < spread_layout::block; ++n) {
        const auto sign = static_cast<float>(1 - 2 * static_cast<int>(bits >> n & 1));
        symbols.re()[n] *= sign;
        symbols.im()[n] *= sign;
    }
}

interpolator shaping_filter(const spread_layout& layout)
{
    return { spread_layout::pulse_reach, layout.samples_per_chip,
             [&](double t) { return root_raised_cosine(t, layout.rolloff); } };
}

interpolator matched_filter(const spread_layout& layout)
{
    const double rate = layout.samples_per_chip;
    return { layout.tail_samples(), 256 / layout.samples_per_chip, [&](double t) {
                return root_raised_cosine(t / rate, layout.rolloff) / std::sqrt(rate);
            } };
}

} // namespace gr::mimo::dsp::spread
