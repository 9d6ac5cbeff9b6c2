// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/cancelling_detector.h"
#include "detection/sequential_sweep.h"

namespace gr::mimo::dsp {

/*! Sequential MMSE cancellation with soft (SIE) or hard (SDF) feedback.
 *
 *  A sweep takes the streams in their order. Each gets its MMSE estimate with the others'
 *  means subtracted, and its own new mean and variance count at once for the next. LLRs
 *  are max-log and extrinsic, from the last sweep. A stream that is not heard gets symbol
 *  0 and SINR 0. Reference: Zhang (2008), sections 3.6 and 5.2.
 *
 *  `memory` is the share of a symbol's log-likelihoods that SIE keeps for the next
 *  sweep. The thesis, which has only BPSK, keeps all, and so counts the same samples
 *  again.
 */
class sequential_canceller : public cancelling_detector
{
public:
    explicit sequential_canceller(const sweep_plan& plan) : d_plan(plan) {}

    bool takes_priors() const override { return d_plan.feedback == sweep_plan::soft; }
    void detect(const_grid_view received, stream_buffers* streams) override;

private:
    sweep_plan d_plan;
};

} // namespace gr::mimo::dsp
