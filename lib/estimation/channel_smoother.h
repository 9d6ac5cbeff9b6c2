// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/tone_windows.h"

#include <memory>

namespace gr::mimo::dsp {

/*! Smooths a least-squares channel estimate across frequency, and fills in the tones that
 *  were not measured.
 *
 *  It holds Wiener filters for delay profiles that are flat over several widths, and
 * applies the one under which the estimate is most likely, about the link's own mean
 * delay. A full row that none fits better than independent tones is left as it is. Long
 * bands are filtered in blocks, so the cost per tone is constant. Reference for the
 * low-rank filter: Muenster (2002), section 2.2.2.
 */
class channel_smoother
{
public:
    //! For rows in which every used tone is measured.
    explicit channel_smoother(const frame_format& format);
    //! `measured` lists places in grid order.
    channel_smoother(const frame_format& format, const std::vector<int>& measured);

    //! Works in place on one row in grid order. Returns the expected error variance.
    float smooth(grid_view link, float error_variance);

    //! The error variance of a row, from what lies outside the widest profile.
    float error_variance(const_grid_view link);

private:
    //! The leading eigenvectors of a profile's correlation between measured tones.
    struct basis {
        int rank;
        simd_vector<float> eigenvalues; // Padded with zeros.
        simd_vector<float> by_tone;     // [measured tone][padded(rank)]
        simd_vector<float> by_vector;   // Continued to all: [vector][padded(used tones)]
        std::vector<float> powers;      // Of each continued vector, per used tone.
        float unseen;                   // The share of the channel that no vector holds.
        tone_grid centring;             // Moves the middle of the profile to delay 0...
        tone_grid used_centring;        // ...on the measured and on the used tones.
        bool is_late;                   // Otherwise those two do nothing.
    };
    struct block {
        int first; // Among the measured tones.
        int tones;
        int first_used;
        int used;
        std::shared_ptr<const std::vector<basis>> bases; // Narrowest first.
    };

    bool full() const { return d_measured.count() == d_used.count(); }
    static std::vector<basis> make_bases(const tone_window& window, double scale);
    std::shared_ptr<const std::vector<basis>>
    shared_bases(const tone_window& window) const;
    float centre(const_grid_view link);
    void project(const block& part, const basis& profile, grid_view coefficients);
    float smooth_block(const block& part, float error_variance, grid_view out);

    tone_set d_measured;
    tone_set d_used;
    std::vector<int> d_gaps; // Measured tones whose next is farther than the spacing.
    std::vector<block> d_blocks;
    tone_grid d_rising;  // The link, the phasors of its mean delay, and the result.
    tone_grid d_scratch; // One block's worth.
};

} // namespace gr::mimo::dsp
