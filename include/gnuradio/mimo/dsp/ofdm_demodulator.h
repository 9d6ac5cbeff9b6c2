// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/fft.h>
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

    //! Reads `rx_antennas`, `windows` and `window_advance`; writes `tones`.
    void process(received_frame& frame);

    //! One window, cut `advance` samples early and aligned as a simd_vector, to one row.
    void demodulate(const cf32* window, int advance, grid_view tones);

private:
    struct bins;

    cf32* spectrum(size_t window);
    void pick_tones(const cf32* spectrum, int advance, grid_view tones);

    frame_format d_format;
    fft d_fft;
    std::shared_ptr<const bins> d_bins;
    simd_vector<float> d_tone_numbers;
    simd_vector<cf32> d_spectra;  // Two, with a margin on both sides.
    std::optional<int> d_advance; // That which d_correction undoes.
    tone_grid d_correction;
};

} // namespace gr::mimo::dsp
