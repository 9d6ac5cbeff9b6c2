// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

/*! Turns FFT windows into used tones, as if each window had been cut at its nominal
 * place. Unit power in time is unit power on each used tone.
 */
class ofdm_demodulator
{
public:
    explicit ofdm_demodulator(const frame_format& format);
    ~ofdm_demodulator();

    //! Reads `rx_antennas`, `windows` and `window_advance`; writes `tones`.
    void process(received_frame& frame);

    //! Windows that were cut `advance` samples early, and lie as in a received_frame, to
    //! a row each.
    void demodulate(const cf32* windows, size_t count, int advance, grid_view tones);

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
