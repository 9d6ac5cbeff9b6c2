// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/input_status.h>

namespace gr::mimo {

/*! Samples in, the FFT windows of each frame out: the first stage of a receiver.
 *
 *  There is one input and one output per antenna. It reads the headers itself, and so
 *  needs no feedback. docs/blocks.md describes the stages' tags.
 */
class MIMO_API frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    /*! `modulation`, `code` and `symbols` describe the payload of a format without a
     * header. Throws std::invalid_argument if they do not suit the format.
     */
    static sptr make(const dsp::frame_format& format,
                     int rx_antennas,
                     const std::string& modulation = "qpsk",
                     const std::string& code = "none",
                     int symbols = 0);

    virtual input_counters counters() const = 0;

    //! Each antenna's level since the last call.
    virtual std::vector<input_level> take_levels() = 0;
};

} // namespace gr::mimo
