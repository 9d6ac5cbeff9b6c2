// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ofdm_demodulator.h>

#include "base/row_ops.h"
#include "frame/spread_layout.h"

#include <cmath>

namespace gr::mimo::dsp {

struct ofdm_demodulator::bins {
    std::vector<row::run> runs;
};

ofdm_demodulator::ofdm_demodulator(const frame_format& format)
    : d_format(require_ofdm(format, "the OFDM Demodulator")),
      d_fft(format.fft_size(), fft::forward),
      d_tone_numbers(row::as_floats(format.grid_tones())),
      d_spectra(2 * padded(format.fft_size()) + 2 * simd_floats, 0),
      d_correction(1, format.used_count())
{
    std::vector<int> index;
    for (const int tone : format.grid_tones())
        index.push_back((tone + format.fft_size()) % format.fft_size());
    d_bins = std::make_shared<bins>(bins{ row::runs_of(index) });
}

cf32* ofdm_demodulator::spectrum(size_t window)
{
    return &d_spectra[simd_floats + window % 2 * padded(d_format.fft_size())];
}

void ofdm_demodulator::pick_tones(const cf32* spectrum, int advance, grid_view tones)
{
    const int count = d_correction.tones();
    if (d_advance != advance) {
        d_advance = advance;
        const double size = d_format.fft_size();
        const auto slope = static_cast<float>(2 * pi * std::remainder(advance / size, 1));
        const grid_view correction = d_correction.from(0);
        row::phasors(d_tone_numbers.data(), slope, count, correction);
        row::scale(correction, static_cast<float>(std::sqrt(count) / size), count,
                   correction);
    }
    row::gather(spectrum, d_bins->runs, d_correction.from(0), count, tones);
}

void ofdm_demodulator::demodulate(const cf32* window, int advance, grid_view tones)
{
    d_fft(window, spectrum(0));
    pick_tones(spectrum(0), advance, tones);
}

void ofdm_demodulator::process(received_frame& frame)
{
    const size_t stride = padded(d_format.fft_size());
    const size_t rows = frame.window_advance.size() * frame.rx_antennas;
    frame.tones.reshape(rows, d_format.used_count());
    if (rows == 0)
        return;

    // The FFT keeps a window ahead: reading what it has just written would stall.
    d_fft(frame.windows.data(), spectrum(0));
    size_t row = 0;
    for (const int advance : frame.window_advance)
        for (int antenna = 0; antenna < frame.rx_antennas; ++antenna, ++row) {
            if (row + 1 < rows)
                d_fft(&frame.windows[(row + 1) * stride], spectrum(row + 1));
            pick_tones(spectrum(row), advance, frame.tones.from(row));
        }
}

} // namespace gr::mimo::dsp
