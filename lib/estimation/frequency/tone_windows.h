// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

#include "base/tone_map.h"

namespace gr::mimo::dsp {

//! Some of a format's used tones, by rising frequency.
struct tone_set {
    //! All used tones.
    explicit tone_set(const frame_format& format);
    //! Those at the given places in grid order.
    tone_set(const frame_format& format, std::vector<int> grid_places);

    int count() const { return static_cast<int>(places.size()); }

    //! Copies the set's tones from a row in grid order to the start of another.
    void gather(const_grid_view link, grid_view rising) const
    {
        d_to_rising.apply(link, 1, rising);
    }
    //! The way back. Tones outside the set become zero.
    void scatter(const_grid_view rising, grid_view link) const
    {
        d_to_grid.apply(rising, 1, link);
    }

    std::vector<int> places; //!< In grid order.
    std::vector<int> tones;  //!< Signed numbers.
    simd_vector<float> numbers;
    int spacing; //!< The smallest between neighbours.

private:
    tone_map d_to_rising, d_to_grid;
};

//! A stretch of the band whose used tones are estimated from its measured ones.
struct tone_window {
    int first_measured;
    int first_used;
    //! Tone numbers less the first measured, so that like windows have equal lists.
    std::vector<int> measured;
    std::vector<int> used;
};

/*! Cuts the band into windows of at most `most` measured tones, of which up to `overlap`
 *  on each side serve only as support. Every used tone is in one window.
 */
std::vector<tone_window>
cut_into_windows(const tone_set& measured, const tone_set& used, int most, int overlap);

} // namespace gr::mimo::dsp
