// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

#include <string>

namespace gr::mimo::dsp {

//! A modulation's index is its number in the frame header, so new ones go last.
const std::vector<std::string>& modulation_names();

/*! BPSK or square QAM of unit energy, Gray-mapped as in 802.11.
 *
 *  The first half of a symbol's bits choose the real part. Bits and LLRs are held in
 *  planes: bit b of tone k is at `b * padded(tones) + k`.
 */
class constellation
{
public:
    //! The object lives for ever. Throws std::invalid_argument for an unknown name.
    static const constellation& named(const std::string& name);

    const std::string& name() const { return d_name; }
    int bits() const { return d_bits; }
    //! Half the distance between neighbours.
    float unit() const { return d_unit; }
    //! The index is the bits, most significant first.
    const std::vector<cf32>& points() const { return d_points; }

    //! Maps planes of bits, a byte each, to one row.
    void map(const uint8_t* planes, int tones, grid_view symbols) const;

    /*! Max-log LLRs (positive means 1) of one row of symbols in Gaussian noise.
     *
     *  `sinr` is the inverse of each tone's noise variance. Returns the sum of the
     *  squared distances to the nearest points. Reference: Muenster (2002),
     * section 4.2.5.
     */
    float
    demap(const_grid_view symbols, const float* sinr, int tones, float* planes) const;

private:
    constellation(std::string name, int bits);

    std::string d_name;
    int d_bits;
    float d_unit;
    std::vector<cf32> d_points;
};

} // namespace gr::mimo::dsp
