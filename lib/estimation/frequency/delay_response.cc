// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/delay_response.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// Taps on each side that a path between two samples leaks into.
constexpr int margin = 3;

} // namespace

delay_range::delay_range(const frame_format& format, int spacing)
{
    const int period = std::max(1, format.fft_size() / spacing);
    const int reach = format.cyclic_prefix() + margin;
    // Echoes mostly follow the path that the frame is timed by.
    first = -std::min(reach, period / 3);
    count = std::min(reach + 1 - first, period);
    longest = std::min(reach + margin, std::max(1, period * 7 / 8));
}

delay_response::delay_response(int fft_size)
    : d_size(fft_size),
      d_inverse(fft_size, fft::inverse),
      d_forward(fft_size, fft::forward),
      d_in(fft_size),
      d_out(fft_size)
{
}

void delay_response::analyse(const tone_set& tones,
                             const_grid_view values,
                             const float* weights)
{
    std::fill(d_in.begin(), d_in.end(), 0);
    for (int k = 0; k < tones.count(); ++k)
        d_in[wrap(tones.tones[k])] =
            values.at(0, k) * (weights != nullptr ? weights[k] : 1);
    d_inverse(d_in.data(), d_out.data());
}

void delay_response::synthesise(const std::vector<int>& delays,
                                const cf32* taps,
                                const tone_set& tones,
                                grid_view link)
{
    std::fill(d_in.begin(), d_in.end(), 0);
    for (size_t i = 0; i < delays.size(); ++i)
        d_in[wrap(delays[i])] += taps[i];
    d_forward(d_in.data(), d_out.data());
    for (int k = 0; k < tones.count(); ++k) {
        link.re()[tones.places[k]] = at(tones.tones[k]).real();
        link.im()[tones.places[k]] = at(tones.tones[k]).imag();
    }
}

} // namespace gr::mimo::dsp
