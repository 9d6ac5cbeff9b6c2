// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/equalisers/matrix_filter.h"

#include <gnuradio/mimo/dsp/spread_equaliser.h>

namespace gr::mimo::dsp::spread {

//! One user's part in a feedback_loop.
struct loop_user {
    //! At time 0: the forward filter's output, which becomes the estimates. It must reach
    //! the loop's margin beyond both ends.
    cf32* symbols;
    const std::vector<symbol_run>* runs;
    float gain;
};

//! Decides some users' symbols in turn, and feeds each decision back to all of them. The
//! users share a SIMD vector.
class feedback_loop
{
public:
    /*! Takes `users` users of the filter from `first` on, of whom the k-th is late by k
     *  times `delay`. If `predictive`, it feeds back decision minus input.
     */
    void set_filter(
        const matrix_filter& filter, int first, int users, int delay, bool predictive);

    int margin() const { return d_taps - 1 + (d_users - 1) * d_delay; }

    //! Runs from time 0 up to `count`, and returns what was fed back: [step][user].
    const cf32* run(const loop_user* users, int count);

    //! How a user's symbols are decided before the step `end`.
    struct slicer {
        int end;
        const cf32* known = nullptr;
        int known_from = 0;  //!< The step of `known[0]`.
        float spacing = 1;   //!< Between levels, or 0 to keep the estimate.
        float to_levels = 0; //!< From an estimate.
        cf32 outermost = 0;  //!< On each axis.
        bool is_turning = false;
        cf64 phasor = 1, turn = 1; //!< Of the points: at the next step, and in each.
        float to_drift = 0;        //!< From an estimate's part across its decision.
    };

    struct stream {
        cf32* symbols; //!< By step.
        slicer* current;
        cf32 drift = 1; //!< The phase loop's phasor.
    };

private:
    int d_users = 0, d_taps = 1, d_delay = 0;
    bool d_predictive = false;
    tone_grid d_weights; //!< [lag, oldest first][from user], with a tone for each user.
    simd_vector<cf32> d_history;
    std::vector<std::vector<slicer>> d_slicers;
};

} // namespace gr::mimo::dsp::spread
