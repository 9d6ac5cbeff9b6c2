// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

#include <map>

namespace gr::mimo::dsp {

/*! Smooths a least-squares channel estimate across frequency.
 *
 *  It holds Wiener filters for delay profiles that are flat over several widths, and
 * applies the one under which the estimate is most likely, about the link's own mean
 * delay. If none fits better than independent tones, it changes nothing. Long bands are
 * filtered in blocks, so the cost per tone is constant. Reference for the low-rank
 * filter: Muenster (2002), section 2.2.2.
 */
class channel_smoother
{
public:
    explicit channel_smoother(const frame_format& format);

    //! Works in place on one row in grid order.
    void smooth(grid_view link, float error_variance);

    //! The error variance of a row, from what lies outside the widest profile.
    float error_variance(const_grid_view link);

private:
    //! The leading eigenvectors of a profile's correlation between a block's tones.
    struct basis {
        std::vector<float> eigenvalues;
        simd_vector<float> by_tone;   // [tone][padded(rank)]
        simd_vector<float> by_vector; // [vector][padded(tones)]
        tone_grid centring;           // Moves the middle of the profile to delay 0.
        int rank() const { return static_cast<int>(eigenvalues.size()); }
    };
    struct block {
        int first; // Among the rising tones.
        int tones;
        const std::vector<basis>* bases; // Narrowest first.
    };

    static std::vector<basis> make_bases(const std::vector<int>& tones);
    void centre(const_grid_view link);
    float project(const block& part, const basis& profile, grid_view coefficients);
    void smooth_block(const block& part, float error_variance);

    std::vector<int> d_grid_index;
    simd_vector<float> d_tone_numbers; // Rising.
    int d_spacing;                     // The smallest between used tones.
    std::vector<int> d_gaps;           // Tones whose next is farther than that.
    std::map<std::vector<int>, std::vector<basis>> d_bases;
    std::vector<block> d_blocks;
    tone_grid d_rising;  // The link, and the phasors of its mean delay.
    tone_grid d_scratch; // One block's worth.
};

} // namespace gr::mimo::dsp
