// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/interference_estimator.h"

#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

//! Whitens a frame whose noise is coloured. The result keeps the scale of the input.
class payload_whitener
{
public:
    explicit payload_whitener(const frame_format& format);

    /*! Takes samples of the noise, as rows `sample * rx_antennas + antenna`, and changes
     * them. Their mean powers are the frame's `noise_variance`. Returns false, and has
     * nothing to apply, unless whitening promises at least that gain.
     */
    bool design(const received_frame& frame, tone_grid& noise, float least_gain_db);

    //! The payload's rows of `tones`.
    void apply_to_payload(received_frame& frame) const;
    //! `channel`, any `varying_channel`, and `noise_variance`.
    void apply_to_channel(received_frame& frame) const;

private:
    frame_format d_format;
    interference_estimator d_estimator;
    tone_grid d_covariance;
    noise_whitener d_whitener;
    float d_variance = 0;
};

} // namespace gr::mimo::dsp
