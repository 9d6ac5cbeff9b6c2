// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/receiver.h>

namespace gr::mimo::dsp {

//! All that a receiver does once a frame has been found. No result depends on an earlier
//! frame, so any of several decoders may take the next.
class frame_decoder
{
public:
    virtual ~frame_decoder() = default;

    //! Ends the users' reports. Returns false if the frame is not for this receiver.
    virtual bool process(received_frame& frame) = 0;
    //! See receiver::keeps_estimate().
    virtual bool keeps_estimate() const = 0;
};

//! Throws std::invalid_argument for a combination that cannot work.
std::unique_ptr<frame_decoder> make_frame_decoder(const frame_format& format,
                                                  int rx_antennas,
                                                  const receiver_options& options);

} // namespace gr::mimo::dsp
