// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

/*! Between a link's used tones, in grid order, and a few delay taps, by rising delay.
 *
 *  The basis is orthonormal: white noise has the same variance on a tap as on a tone, and
 *  the taps' powers add up to those of the tones.
 */
class tap_transform
{
public:
    /*! For paths at any delay from `first` to `last` samples, of which it loses less than
     *  -50 dB on average. Its taps are a few more than the delays that the band resolves.
     */
    static tap_transform
    for_delays(const frame_format& format, double first, double last);

    //! For paths at the whole delays from `first` on. On a full band it is the DFT, but
    //! for a constant phase on each tap.
    static tap_transform for_samples(const frame_format& format, int first, int count);

    int taps() const { return static_cast<int>(d_basis.rows()); }

    //! Writes exactly taps() values, so links may lie side by side in one row.
    void to_taps(const_grid_view tones, grid_view taps) const;
    void to_tones(const_grid_view taps, grid_view tones) const;

private:
    explicit tap_transform(tone_grid basis) : d_basis(std::move(basis)) {}

    tone_grid d_basis;
};

//! Tap selection: zeroes all but the `keep` taps of largest `power`, of `count`.
void keep_strongest_taps(const float* power, int count, int keep, grid_view taps);

} // namespace gr::mimo::dsp
