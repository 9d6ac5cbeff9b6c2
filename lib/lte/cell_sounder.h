// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frequency_estimator.h>

#include "lte/downlink_finder.h"
#include "lte/sounding_clock.h"

namespace gr::mimo::dsp::lte {

/*! Sounds one cell for as long as its timing and carrier are continuous.
 *
 *  1. The band is the central resource blocks within 0.48 of the sample rate from the
 *     centre: 8 to 10 at 1.92 MS/s, and all 100 at 19.2 MS/s.
 *  2. reference_reader resamples to the cell's clock. An error of 120 ppm would
 *     otherwise put ICI at -18 dB at the edge of 20 MHz.
 *  3. sounding_clock keeps timing and phase continuous, and downlink_finder leaves out
 *     what is not downlink. An MBSFN subframe has one record, and a special one or two.
 *  4. A port's two combs are brought to the slot's start, so the estimator gets every
 *     third tone, or every sixth next to a gap. Its `taps` and `timing` count samples at
 *     the usual rate of the narrowest LTE bandwidth that holds the band.
 */
class cell_sounder
{
public:
    //! `estimator` has the sounding_tone_plan() of `blocks`.
    cell_sounder(const cell_frame& first,
                 int blocks,
                 const sounder_options& options,
                 frequency_estimator& estimator);

    //! Fills in all but `segment`. Returns false if the frame does not continue the last.
    bool sound(const sample_ring& ring, const cell_frame& frame, sounded_frame& out);

private:
    float measure_noise(int antenna);
    void estimate(int slot, int antenna, int port, sounded_frame& out);
    void add_slot(int slot, sounded_frame& out);

    int d_blocks;
    bool d_keep_references;
    bool d_has_begun = false;
    frequency_estimator& d_estimator;
    reference_reader d_reader;
    downlink_finder d_finder;
    sounding_clock d_clock;
    std::vector<int> d_measured;
    tone_grid d_combs, d_link;
};

} // namespace gr::mimo::dsp::lte
