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
}

const cf32* window_cutter::factors(const int* positions, size_t count)
{
    const int size = padded(static_cast<int>(count));
    d_positions.resize(size);
    d_factors.resize(size);
    std::copy_n(positions, count, d_positions.data());
    phasors_at(d_positions.data(), count, -d_offset, d_factors.data());
    return d_factors.data();
}

void window_cutter::cut(const sample_buffer& buffer,
                        const frame_lock& lock,
                        const int* positions,
                        size_t count,
                        cf32* windows)
{
    const cf32* const turns = factors(positions, count);
    const size_t stride = d_phasors.stride(), step = buffer.antennas() * stride;
    for (int antenna = 0; antenna < buffer.antennas(); ++antenna, windows += stride)
        if (lock.muted[antenna])
            for (size_t i = 0; i < count; ++i)
                std::fill_n(windows + i * step, stride, 0);
        else
            derotate({ buffer.at(antenna, lock.start), positions, turns, count,
                       d_phasors.tones() },
                     lock.dc[antenna], phasors(), step, windows);
}

} // namespace gr::mimo::dsp
