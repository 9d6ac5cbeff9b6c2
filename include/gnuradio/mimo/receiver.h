// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/input_status.h>

namespace gr::mimo {

struct receiver_counters : input_counters {
    uint64_t packets = 0;   //!< Reports of a good packet.
    uint64_t failures = 0;  //!< Reports that name a failed stage.
    uint64_t overloads = 0; //!< Frames that had to wait because every worker was behind.
};

/*! Samples in, packets and reports out.
 *
 *  There is one complex input per antenna. The message outputs are `pdus` (good packets,
 *  with a short report as metadata), `reports` (one per frame and user) and `symbols`
 *  (equalised symbols). When the input ends, or `rx_time` jumps, a frame that it cuts off
 * is reported as truncated. Every method may be called while the flowgraph runs.
 */
class MIMO_API receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<receiver>;

    /*! `modulation`, `code` and `symbols` describe the payload of a format without a
     * header. `iterations` and the next two are those of dsp::iteration_options. With
     * several `threads`, so many decode frames at once, and the messages stay the same.
     * Throws std::invalid_argument for a combination that cannot work.
     */
    static sptr make(const dsp::frame_format& format,
                     int rx_antennas,
                     const std::string& estimator = "smoothed",
                     const std::string& detector = "mmse",
                     const std::string& modulation = "qpsk",
                     const std::string& code = "none",
                     int symbols = 0,
                     double samp_rate = 1.0,
                     int iterations = 1,
                     const std::string& feedback = "extrinsic",
                     int decoder_iterations = 0,
                     const std::string& tracker = "auto",
                     const std::string& equaliser = "auto",
                     int downlink_user = -1,
                     int threads = 1);

    //! The rate only scales the reports' `cfo_hz`. Throws unless it is positive.
    virtual void set_samp_rate(double samp_rate) = 0;

    virtual receiver_counters counters() const = 0;

    //! Each antenna's level since the last call.
    virtual std::vector<input_level> take_levels() = 0;
};

} // namespace gr::mimo
