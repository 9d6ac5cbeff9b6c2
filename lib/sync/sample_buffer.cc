// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_buffer.h"

#include "sync/sample_ops.h"

#include <algorithm>

namespace gr::mimo::dsp {

void sample_buffer::restart(int64_t end, int history)
{
    history =
        padded(history); // Whole vectors come and go, so that the rest stay aligned.
    d_first = end - history;
    d_size = 0;
    append_zeros(history);
}

void sample_buffer::make_room(size_t count)
{
    const size_t needed = d_size + count + simd_floats;
    for (auto& samples : d_samples)
        if (samples.size() < needed)
            samples.resize(needed + needed / 2, 0);
}

size_t sample_buffer::append(const cf32* const* samples, size_t offset, size_t count)
{
    make_room(count);
    size_t replaced = 0;
    for (int antenna = 0; antenna < antennas(); ++antenna)
        replaced +=
            copy_finite(samples[antenna] + offset, count, &d_samples[antenna][d_size]);
    d_size += count;
    return replaced;
}

void sample_buffer::append_zeros(size_t count)
{
    make_room(count);
    for (auto& samples : d_samples)
        std::fill_n(&samples[d_size], count, 0);
    d_size += count;
}

void sample_buffer::release(int64_t before)
{
    // Moving only when most of the buffer is stale keeps the cost per sample constant.
    const int64_t stale = (std::min(before, end()) - d_first) / simd_floats * simd_floats;
    if (4 * stale < 3 * static_cast<int64_t>(d_size))
        return;
    for (auto& samples : d_samples)
        std::copy(samples.data() + stale, samples.data() + d_size, samples.data());
    d_first += stale;
    d_size -= stale;
}

} // namespace gr::mimo::dsp
