// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/signals.h"

namespace gr::mimo::dsp::spread {

/*! The matched filter and the polyphase split: branch `antenna * chips + m` has chip m of
 *  every symbol. Reference: Schlagenhaufer (2001), chapter 2.
 */
class front_end
{
public:
    //! Throws std::invalid_argument if there would be too many branches.
    front_end(const spread_layout& layout, int antennas);

    int branch_count() const { return static_cast<int>(d_branches.size()); }
    //! Samples that are read to either side of a chip.
    int reach() const { return d_filter.reach(); }
    //! What the filter makes of a constant 1.
    float dc_gain() const { return d_dc_gain; }

    /*! `samples` has an equal run for each antenna. The first chip is at `position` in
     *  it, and chips are further apart than nominal by the share `stretch`.
     */
    void
    read(const simd_vector<cf32>& samples, double position, double stretch, int symbols);

    //! Of the last read().
    const std::vector<const cf32*>& branches() const { return d_branches; }
    //! Copies `count` symbols from `first` on, as a row for each branch.
    void copy(int first, int count, tone_grid& rows) const;

private:
    int d_antennas;
    int d_chips;
    int d_samples_per_chip;
    interpolator d_filter;
    float d_dc_gain = 0;
    simd_vector<cf32> d_values;
    std::vector<const cf32*> d_branches;
};

} // namespace gr::mimo::dsp::spread
