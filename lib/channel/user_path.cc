// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/user_path.h"

#include "channel/kernels.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {

user_path::user_path(int antennas)
    : d_input(antennas), d_positions(max_block), d_resampled(max_block)
{
}

void user_path::restart(double time)
{
    for (auto& samples : d_input)
        samples.clear();
    d_first = d_pushed = 0;
    d_anchor_time = static_cast<int64_t>(time);
    d_anchor_position = (d_anchor_time - time - d_delay) * d_rate;
}

void user_path::push(const cf32* const* antennas, size_t count)
{
    for (size_t antenna = 0; antenna < d_input.size(); ++antenna) {
        auto& samples = d_input[antenna];
        if (antennas && antennas[antenna])
            samples.insert(samples.end(), antennas[antenna], antennas[antenna] + count);
        else
            samples.resize(samples.size() + count);
    }
    d_pushed += static_cast<int64_t>(count);
}

void user_path::render(
    int64_t now, int count, grid_view grid, int first_row, int first_column)
{
    const int margin = reach();
    const auto begin = static_cast<int64_t>(std::floor(position(now))) - margin;
    const auto end = static_cast<int64_t>(position(now + count - 1)) + margin + 1;
    const int64_t known_begin = std::max(begin, d_first);
    const int64_t known_end = std::min(end, d_pushed);
    if (margin > 0)
        for (int n = 0; n < count; ++n)
            d_positions[n] = position(now + n) - static_cast<double>(begin);

    for (size_t antenna = 0; antenna < d_input.size(); ++antenna) {
        // A fill with floats is several times as fast as one with complex values.
        d_window.resize(end - begin + simd_floats);
        std::fill_n(reinterpret_cast<float*>(d_window.data()), 2 * d_window.size(), 0.0F);
        if (known_begin < known_end)
            std::copy_n(&d_input[antenna][known_begin - d_first], known_end - known_begin,
                        &d_window[known_begin - begin]);
        if (margin > 0)
            interpolate(d_window.data(), d_positions.data(), count, d_resampled.data());
        shift_frequency(margin > 0 ? d_resampled.data() : d_window.data(), count,
                        d_phase + now * d_phase_step, d_phase_step, grid,
                        first_row + static_cast<int>(antenna), first_column);
    }

    // A block's worth stays for a delay that grows. Dropping in bulk keeps the cost
    // linear.
    const int64_t unused = std::min(begin, d_pushed) - max_block - d_first;
    if (2 * unused > d_pushed - d_first) {
        for (auto& samples : d_input)
            samples.erase(samples.begin(), samples.begin() + unused);
        d_first += unused;
    }
}

int64_t user_path::ready_until() const { return first_time_at(d_pushed - reach()); }

int64_t user_path::silent_from() const { return first_time_at(d_pushed + reach()); }

int user_path::reach() const
{
    const bool whole = d_rate == 1 && d_anchor_position == std::floor(d_anchor_position);
    return whole ? 0 : interpolator_reach;
}

void user_path::set_frequency_offset(int64_t now, double cycles_per_sample)
{
    const uint64_t step = static_cast<uint64_t>(std::llround(cycles_per_sample * 0x1p63))
                          << 1;
    d_phase += now * (d_phase_step - step);
    d_phase_step = step;
}

void user_path::set_clock_ppm(int64_t now, double clock_ppm)
{
    d_anchor_position = position(now);
    d_anchor_time = now;
    d_rate = 1 + clock_ppm * 1e-6;
}

void user_path::set_delay(double samples)
{
    d_anchor_position -= (samples - d_delay) * d_rate;
    d_delay = samples;
}

double user_path::position(int64_t time) const
{
    return d_anchor_position + static_cast<double>(time - d_anchor_time) * d_rate;
}

int64_t user_path::first_time_at(int64_t target) const
{
    // The quotient may round either way, so position() has the last word.
    int64_t time =
        d_anchor_time + static_cast<int64_t>((target - d_anchor_position) / d_rate) - 2;
    while (position(time) < static_cast<double>(target))
        ++time;
    return time;
}

} // namespace gr::mimo::dsp
