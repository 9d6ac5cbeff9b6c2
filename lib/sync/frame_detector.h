// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

#include "sync/sample_buffer.h"

namespace gr::mimo::dsp {

//! A place where a frame may start.
struct frame_candidate {
    int64_t start;
    float strength; //!< About signal over signal plus noise.
};

//! Scans a stream for frames, over all antennas at once, at any scale and under any DC.
class frame_detector
{
public:
    virtual ~frame_detector() = default;

    //! Goes on scanning, up to the next candidate or as far as the buffer allows.
    virtual std::optional<frame_candidate> next(const sample_buffer& buffer) = 0;

    //! No later candidate starts before this index, and no earlier sample is read.
    virtual int64_t oldest() const = 0;

    //! Says that no frame is wanted that starts before this index, so that what lies
    //! there need not compete with the next one.
    virtual void ignore_before(int64_t /*index*/) {}

    //! Forgets the past, and scans from this index on.
    virtual void restart(int64_t index) = 0;
};

/*! For a format with a preamble. The first half must repeat and the second must repeat
 * with the opposite sign, which neither DC nor a steady tone does.
 */
std::unique_ptr<frame_detector> make_preamble_detector(const frame_format& format,
                                                       int antennas);

/*! For a format without one: a filter matched to the training symbol, summed over every
 * place in the lead that has one. It bears a frequency offset of about 0.3 subcarriers.
 */
std::unique_ptr<frame_detector> make_training_detector(const frame_format& format,
                                                       int antennas);

} // namespace gr::mimo::dsp
