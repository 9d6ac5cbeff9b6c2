// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/cancelling_detector.h"

namespace gr::mimo::dsp {

/*! Soft MMSE-PIC, and expectation propagation, which goes on from it.
 *
 *  Each stream counts as Gaussian, with the mean and variance of its prior. One inverse
 *  then gives every stream's MMSE estimate with the others' means subtracted. An
 * iteration of expectation propagation weighs the levels of each axis by that estimate
 * and the prior, takes the Gaussian that explains the result, and estimates again. LLRs
 * are max-log and extrinsic. References: Studer, Fateh and Seethaler (2011); Cespedes,
 * Olmos, Sanchez-Fernandez and Perez-Cruz (2014).
 *
 *  SIC-LMMSE is MMSE-PIC with the inverse built by a rank-one step for each stream. SSIC
 *  takes reliable symbols as known, and HIC all. A stream's step is left out where a
 *  whole vector of tones knows it. Reference: Zhang (2008), section 6.3.
 *
 *  A symbol is reliable if its variance times its SNR is below `theta`, where the thesis
 *  takes links of unit power. It defines no LLR for one; here that is the same filter's
 *  output. A prior of 0 is never taken as known, and one beyond 40 counts as 40.
 */
class soft_canceller : public cancelling_detector
{
public:
    struct settings {
        int iterations = 0; //!< 0 is MMSE-PIC.
        float damping = 0;  //!< The share of each Gaussian that an iteration keeps.
        bool is_recursive = false;
        //! A symbol is known if its variance times its SNR on one observation is less.
        float theta = 0;
    };

    explicit soft_canceller(const settings& chosen) : d_settings(chosen) {}

    void detect(const_grid_view received, stream_buffers* streams) override;

private:
    settings d_settings;
};

} // namespace gr::mimo::dsp
