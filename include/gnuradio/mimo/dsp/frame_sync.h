// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/received_frame.h>

#include <functional>

namespace gr::mimo::dsp {

//! What every user's payload is, for a format whose frames have no header to say it.
struct fixed_payload {
    std::string modulation = "qpsk";
    std::string code = "none";
    int symbols = 0; //!< OFDM symbols. It must stay zero if the format has a header.
};

struct sync_counters {
    uint64_t samples = 0;      //!< For each antenna.
    uint64_t bad_samples = 0;  //!< NaN, infinite or absurdly large, and so taken as zero.
    uint64_t frames = 0;       //!< Handed on, with or without a header.
    uint64_t false_alarms = 0; //!< Detections that no training followed.
};

/*! Finds frames in a stream from several antennas, reads their headers, and cuts them
 *  into FFT windows that follow the transmitter's clock.
 *
 *  A frame is handed on as soon as its last window is in. Results do not depend on how
 *  the stream is cut into calls.
 */
class frame_sync
{
public:
    //! May change the frame, or swap it for another object.
    using frame_handler = std::function<void(received_frame&)>;

    //! Throws std::invalid_argument if `payload` does not suit the format.
    frame_sync(const frame_format& format,
               int rx_antennas,
               const fixed_payload& payload = {});
    ~frame_sync();

    //! Takes `count` samples from each antenna.
    void push(const cf32* const* samples, size_t count, const frame_handler& handle);

    /*! Marks the end of the stream or a gap in it. A frame that is cut off is handed on
     * as truncated. Samples pushed afterwards go on with the next index.
     */
    void flush(const frame_handler& handle);

    const sync_counters& counters() const;

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
