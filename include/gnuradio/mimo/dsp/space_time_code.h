// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

#include <string>

namespace gr::mimo::dsp {

//! `multiplexing` and `alamouti`.
const std::vector<std::string>& scheme_names();

/*! A map from a group of symbols to antennas and time slots, the same on every tone.
 *
 *  It gives the receiver y = H s + n for the group, so any detector serves any scheme.
 *  Symbol `t * streams() + i` of a group is the t-th of stream i. Every antenna sends
 *  unit power. Reference for Alamouti's code: Zhang (2008), section 2.5.2.
 */
class space_time_code
{
public:
    //! Throws std::invalid_argument if the scheme cannot use that many antennas.
    space_time_code(const std::string& scheme, int antennas);

    int antennas() const { return d_antennas; }
    int slots() const { return static_cast<int>(d_conjugated.size()); }
    int streams() const { return d_streams; }
    int symbols() const { return slots() * d_streams; }

    //! Rows `time * streams() + stream` become rows `time * antennas() + antenna`.
    //! The number of times must be a multiple of slots().
    void encode(const tone_grid& symbols, tone_grid& sent) const;

    /*! Writes this code's columns of the effective channel of one receive antenna.
     *
     *  `links` has a row per transmit antenna. Row `slot * slot_rows + symbol` of `out`
     *  gets the gain from that symbol to that slot's entry of y; other rows are kept.
     *  Each slot's links are `link_rows` after the last one's.
     */
    void effective_channel(const_grid_view links,
                           int tones,
                           int slot_rows,
                           grid_view out,
                           int link_rows = 0) const;

    //! Turns a group's received rows, `slot * rx_antennas + antenna`, into y, in place.
    void stack(grid_view received, int rx_antennas) const;

private:
    struct entry {
        int symbol;
        float sign;
    };

    int d_antennas;
    int d_streams;
    std::vector<bool> d_conjugated; // By slot.
    std::vector<entry> d_entries;   // By slot, then antenna.
};

} // namespace gr::mimo::dsp
