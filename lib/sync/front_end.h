// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

#include "sync/window_cutter.h"

namespace gr::mimo::dsp {

/*! Measures a frame's frequency offset, DC and rough noise level from the parts that
 * repeat: preamble, training and cyclic prefixes. None of it needs the channel.
 */
class front_end_estimator
{
public:
    front_end_estimator(const frame_format& format, const sample_buffer& buffer);

    /*! Mutes antennas that hold only a constant or a steady tone, if enough others remain
     *  for all streams. Either repeats so well that it would pass for the cleanest
     * signal.
     */
    void mute_broken_antennas(frame_lock& lock) const;

    //! Starts afresh, from the lead of the users who are heard.
    void measure_lead(frame_lock& lock) const;

    //! Sharpens the offset with the first cyclic prefixes of a payload.
    void measure_payload(frame_lock& lock, int symbols) const;

    //! Finds the DC that goes with the lock's offset, and sets the cutter to that offset.
    void measure_dc(frame_lock& lock, int payload_symbols, window_cutter& cutter);

private:
    struct run {
        int first;
        int length;
    };
    run preamble_run(const frame_lock& lock) const;
    bool is_broken(const frame_lock& lock, int antenna) const;

    frame_format d_format;
    const sample_buffer& d_buffer;
    tone_grid d_ones;
    bool d_dc_tone_is_free;
    std::vector<int> d_positions;
    simd_vector<cf32> d_weights;
};

} // namespace gr::mimo::dsp
