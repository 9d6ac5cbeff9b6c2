// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/cancelling_detector.h"

namespace gr::mimo::dsp {

/*! Two-step PIC: each user in turn is decided at the MMSE output and cancelled, and the
 *  rest are detected without it. Each tone keeps the order with the least sum of the
 *  first step's slicing error and |y - H s|^2.
 *
 *  The rest are detected by MMSE, which for one user's orthogonal code is ML. Their SINR
 *  counts the cancelled symbols' expected error as noise. With priors, the soft symbols
 *  of the posterior are cancelled in place of decisions. One user alone gets MMSE.
 *  Reference: Zhang (2008), sections 4.3.3 and 4.4.3.
 *
 *  The thesis searches in the second step, takes the link power that weights the slicing
 *  error as 1, and gives only decisions.
 */
class two_step_canceller : public cancelling_detector
{
public:
    struct settings {
        int user_streams = 0;          //!< 0 leaves it to the problem.
        bool waits_for_priors = false; //!< If so, it is MMSE until it has any.
    };

    explicit two_step_canceller(const settings& chosen) : d_settings(chosen) {}

    void detect(const_grid_view received, stream_buffers* streams) override;

private:
    settings d_settings;
};

} // namespace gr::mimo::dsp
