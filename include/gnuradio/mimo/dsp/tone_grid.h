// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

namespace gr::mimo::dsp {

/*! Consecutive rows of a tone_grid, not owned.
 *
 *  A row is `stride` real parts followed by `stride` imaginary parts.
 */
template <class Float>
struct basic_grid_view {
    Float* data = nullptr;
    int stride = 0;

    Float* re(size_t row = 0) const { return data + 2 * row * stride; }
    Float* im(size_t row = 0) const { return re(row) + stride; }
    cf32 at(size_t row, int tone) const { return { re(row)[tone], im(row)[tone] }; }
    basic_grid_view from(size_t row) const { return { re(row), stride }; }
    basic_grid_view from_tone(int tone) const { return { data + tone, stride }; }
    operator basic_grid_view<const float>() const { return { data, stride }; }
};

using grid_view = basic_grid_view<float>;
using const_grid_view = basic_grid_view<const float>;

/*! Rows of complex values, one per tone, laid out for one tone per SIMD lane.
 *
 *  Kernels work on whole vectors, so they read and write the padding after the last tone.
 *  It holds no meaning.
 */
class tone_grid
{
public:
    tone_grid() = default;
    //! All zero.
    tone_grid(size_t rows, int tones);

    //! Changes the shape and leaves the values undefined. Keeps its memory.
    void reshape(size_t rows, int tones);
    //! Changes the shape and makes every value zero. Keeps its memory.
    void reset(size_t rows, int tones);

    size_t rows() const { return d_rows; }
    int tones() const { return d_tones; }
    int stride() const { return padded(d_tones); }

    grid_view from(size_t row) { return grid_view{ d_data.data(), stride() }.from(row); }
    const_grid_view from(size_t row) const
    {
        return const_grid_view{ d_data.data(), stride() }.from(row);
    }

    cf32 at(size_t row, int tone) const { return from(row).at(0, tone); }
    void set(size_t row, int tone, cf32 value)
    {
        from(row).re()[tone] = value.real();
        from(row).im()[tone] = value.imag();
    }

    //! Fills a row from ordinary complex values: tone i is `values[i]`.
    void write_row(size_t row, const cf32* values);
    //! Copies the first `count` tones of a row out as ordinary complex values.
    void read_row(size_t row, cf32* values, int count) const;

private:
    size_t d_rows = 0;
    int d_tones = 0;
    simd_vector<float> d_data;
};

} // namespace gr::mimo::dsp
