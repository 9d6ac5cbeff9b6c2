// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/detector.h>
#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

//! Runs a detector over a frame's payload, on the effective channel of the format's
//! scheme.
class payload_detector
{
public:
    //! Throws std::invalid_argument if the detector needs more receive antennas.
    payload_detector(const frame_format& format,
                     int rx_antennas,
                     const std::string& name = "mmse");
    ~payload_detector();

    //! Reads the payload's rows of `tones`, `channel`, `noise_variance`, the rotations
    //! and the reports. Writes each user's `llrs` and `symbols`, and its part of each
    //! report.
    void process(received_frame& frame);

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
