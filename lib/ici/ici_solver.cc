// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici/ici_solver.h"

#include "base/row_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

constexpr float highest_sinr = 1e6F;
constexpr float lowest_sinr = 1e-8F;

// Rounds to the odd multiples of `unit` up to `levels` - 1.
void slice(const float* in, int levels, float unit, int count, float* out)
{
    const float half = 0.5F * static_cast<float>(levels), scale = 0.5F / unit;
    for (int k = 0; k < count; ++k) {
        const float place = std::min(2 * half - 1, std::max(0.0F, in[k] * scale + half));
        out[k] = (static_cast<float>(static_cast<int>(place)) + 0.5F - half) * 2 * unit;
    }
}

} // namespace

ici_problem::ici_problem(int size, int bases, int antennas, int streams)
    : channel(size, bases, antennas, streams),
      received(antennas, size),
      observed(1, size),
      unknown(streams, size),
      points(streams),
      estimates(streams, size),
      sinr(size, 0),
      decisions(streams, size)
{
}

void ici_problem::decide()
{
    const int size = channel.size();
    for (int t = 0; t < channel.streams(); ++t) {
        grid_view in = estimates.from(t);
        const grid_view out = decisions.from(t);
        if (const constellation* own = points[t]) {
            slice(in.re(), 1 << (own->bits() + 1) / 2, own->unit(), size, out.re());
            slice(in.im(), 1 << own->bits() / 2, own->unit(), size, out.im());
            in = out;
        }
        row::multiply(in, unknown.from(t), size, out);
    }
}

void ici_solver::conclude(
    ici_problem& problem, int tone, cf32 estimate, cf32 gain, float variance)
{
    const float power = std::norm(gain);
    const float sinr = power / std::max(variance, power / highest_sinr);
    const cf32 unbiased = estimate * std::conj(gain) / power;
    // An iteration that has diverged leaves an erasure.
    const bool is_sound = sinr > lowest_sinr && std::norm(unbiased) < 1e20F;
    problem.estimates.set(0, tone, is_sound ? unbiased : 0);
    problem.sinr[tone] = is_sound ? sinr : 0;
}

} // namespace gr::mimo::dsp
