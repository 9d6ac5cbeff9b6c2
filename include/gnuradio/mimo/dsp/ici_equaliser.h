// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

//! `none` is the default.
const std::vector<std::string>& equaliser_names();

//! Removes the inter-carrier interference of a channel that moves within a symbol. It
//! runs between channel_estimator and payload_detector.
class ici_equaliser
{
public:
    //! Throws std::invalid_argument for a combination that cannot work.
    ici_equaliser(const frame_format& format, int rx_antennas, const std::string& name);
    ~ici_equaliser();

    //! Rewrites the payload's rows of `tones`, `varying_channel` and `noise_variance`.
    void process(received_frame& frame);

private:
    struct impl;
    std::unique_ptr<impl> d; // Null for `none`.
};

} // namespace gr::mimo::dsp
