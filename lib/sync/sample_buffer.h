// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

namespace gr::mimo::dsp {

//! The recent past of a stream from several antennas, by sample index. All of it is
//! finite.
class sample_buffer
{
public:
    explicit sample_buffer(int antennas) : d_samples(antennas) {}

    //! Forgets everything. The next sample has index `end` and follows `history` zeros.
    void restart(int64_t end, int history);

    //! Takes `count` samples from `offset` on. Returns how many were replaced by zero.
    size_t append(const cf32* const* samples, size_t offset, size_t count);
    void append_zeros(size_t count);

    //! Says that nothing before this index will be read again.
    void release(int64_t before);

    int antennas() const { return static_cast<int>(d_samples.size()); }
    int64_t end() const { return d_first + static_cast<int64_t>(d_size); }

    //! It is safe to read one vector past end().
    const cf32* at(int antenna, int64_t index) const
    {
        return d_samples[antenna].data() + (index - d_first);
    }

private:
    void make_room(size_t count);

    std::vector<simd_vector<cf32>> d_samples;
    int64_t d_first = 0;
    size_t d_size = 0;
};

} // namespace gr::mimo::dsp
