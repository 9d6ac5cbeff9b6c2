// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo {

/*! Used tones of training and payload in, the payload's data tones out.
 *
 *  The frame's tag gains the channel, the noise variances and each user's rotation.
 */
class MIMO_API channel_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_estimator>;

    //! Throws std::invalid_argument for a setting that cannot work.
    static sptr make(const dsp::frame_format& format,
                     int rx_antennas,
                     const std::string& estimator = "smoothed",
                     const std::string& tracker = "auto",
                     const std::string& equaliser = "auto");

    //! Frames dropped because their tag was missing or wrong, or they were cut short.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
