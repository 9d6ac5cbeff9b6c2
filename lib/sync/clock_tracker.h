// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/line_fit.h"
#include "sync/frame_acquisition.h"

namespace gr::mimo::dsp {

/*! Keeps the FFT window inside the cyclic prefix through a long frame.
 *
 *  An early-late gate on the prefixes' correlation gives the timing of each stretch of
 *  symbols, and a line through those gives the drift. That needs neither pilots nor the
 *  channel. Fractions of a sample are left to the pilots.
 */
class clock_tracker
{
public:
    clock_tracker(const frame_format& format, const sample_buffer& buffer);

    //! The frame must outlive the other calls.
    void start(const acquired_frame& frame);

    //! The index up to which measure() needs samples, if it has anything left to measure.
    std::optional<int64_t> needs() const;
    void measure();

    //! How many samples late the signal is, that far into the frame.
    int delay(int position) const
    {
        return d_drift == 0 ? 0 : static_cast<int>(std::lround(d_drift * position));
    }

private:
    frame_format d_format;
    const sample_buffer& d_buffer;
    int d_stretch; // In symbols.
    const acquired_frame* d_frame = nullptr;
    line_fit d_fit;
    int d_next_symbol = 0;
    double d_drift = 0;
};

} // namespace gr::mimo::dsp
