// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

#include <array>

namespace gr::mimo::dsp {

/*! Reorders the tones of rows.
 *
 *  Gather instructions are slow on many CPUs. Tones mostly keep their neighbours, so each
 *  vector is instead shuffled together from the few that hold its tones.
 */
class tone_map
{
public:
    //! Tone k of a result is tone `sources[k]`, or zero where that is negative.
    explicit tone_map(const std::vector<int>& sources);
    //! Tone k goes to tone `places[k]` of `count`, and the others are zero.
    static tone_map scattering(const std::vector<int>& places, int count);

    //! `out` must not be `in`. Its padding becomes zero.
    void apply(const_grid_view in, size_t rows, grid_view out) const;
    //! The same, with each result times one row of weights.
    void
    apply(const_grid_view in, size_t rows, const_grid_view weights, grid_view out) const;

    //! Which lanes a vector of the result takes from the vector at `source`.
    struct step {
        int source;
        bool is_last;
        std::array<int8_t, simd_floats> lanes; //!< Negative for none.
    };
    //! For vectors of 1, 2, 4, 8 and 16 lanes.
    using programs = std::array<std::vector<step>, 5>;

private:
    programs d_programs;
};

} // namespace gr::mimo::dsp
