// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/window_cutter.h"

#include "base/row_ops.h"
#include "sync/sample_ops.h"

#include <numeric>

namespace gr::mimo::dsp {

window_cutter::window_cutter(int fft_size)
    : d_times(padded(fft_size)), d_phasors(1, fft_size)
{
    std::iota(d_times.begin(), d_times.end(), 0.0F);
}

void window_cutter::set_offset(double offset)
{
    row::phasors(d_times.data(), static_cast<float>(-offset), d_phasors.tones(),
                 d_phasors.from(0));
    d_offset = offset;
    d_position = d_step = 0;
    d_phasor = d_step_phasor = 1;
}

cf64 window_cutter::phasor(int position)
{
    // Windows mostly come at even steps, and a product is cheaper than a sine.
    if (position - d_position != d_step) {
        d_step = position - d_position;
        d_step_phasor = std::polar(1.0, -d_offset * d_step);
    }
    d_position = position;
    return d_phasor *= d_step_phasor;
}

void window_cutter::cut(const sample_buffer& buffer,
                        const frame_lock& lock,
                        const int* positions,
                        size_t count,
                        cf32* windows)
{
    d_factors.resize(count);
    for (size_t i = 0; i < count; ++i)
        d_factors[i] = cf32(phasor(positions[i]));
    const size_t stride = d_phasors.stride(), step = buffer.antennas() * stride;
    for (int antenna = 0; antenna < buffer.antennas(); ++antenna, windows += stride)
        if (lock.muted[antenna])
            for (size_t i = 0; i < count; ++i)
                std::fill_n(windows + i * step, stride, 0);
        else
            derotate({ buffer.at(antenna, lock.start), positions, d_factors.data(), count,
                       d_phasors.tones() },
                     lock.dc[antenna], phasors(), step, windows);
}

} // namespace gr::mimo::dsp
