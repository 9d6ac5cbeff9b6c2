// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ofdm_modulator.h>

#include "base/names.h"
#include "base/row_ops.h"
#include "frame/clipping.h"
#include "frame/spread_layout.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {

ofdm_modulator::ofdm_modulator(const frame_format& format,
                               const modulator_options& options)
    : d_format(require_ofdm(format, "the OFDM Modulator")),
      d_options(options),
      d_ifft(format.fft_size(), fft::inverse),
      d_spectra(2 * padded(format.fft_size()), 0),
      d_periods(d_spectra.size())
{
    const int longest_window = format.cyclic_prefix() / 2;
    require_range("window", options.window, 0, longest_window);
    require_range("gap", options.gap, 0, max_frame_samples);
    set_backoff_db(options.backoff_db);
    for (const int tone : format.grid_tones())
        d_bins.push_back((tone + format.fft_size()) % format.fft_size());
    for (int n = 0; n < options.window; ++n)
        d_fade_in.push_back(
            static_cast<float>(0.5 - 0.5 * std::cos(pi * (n + 0.5) / options.window)));
}

void ofdm_modulator::set_backoff_db(double backoff_db)
{
    require_range("backoff_db", backoff_db, 0, 100);
    const double gain = std::pow(10, -backoff_db / 20) / std::sqrt(d_format.used_count());
    d_gains.assign(padded(d_format.used_count()), static_cast<float>(gain));
}

// Writes a period, continued cyclically both ways. The first samples of `out` hold the
// tail of the symbol before, and this one leaves its own.
void ofdm_modulator::extend(const cf32* period, int prefix, int length, cf32* out) const
{
    const int size = d_format.fft_size();
    const int window = d_options.window;
    int phase = -prefix;
    while (phase < 0)
        phase += size;
    for (int n = 0; n < window; ++n, phase = (phase + 1) % size)
        out[n] += d_fade_in[n] * period[phase];
    for (int n = window; n < length + window; phase = 0) {
        const int run = std::min(size - phase, length + window - n);
        std::copy_n(&period[phase], run, out + n);
        n += run;
    }
    for (int n = 0; n < window; ++n)
        out[length + n] *= 1 - d_fade_in[n];
}

size_t ofdm_modulator::modulate(const tone_grid& frame, int antennas, burst& samples)
{
    const std::vector<lead_symbol>& lead = d_format.lead();
    const size_t symbols = frame.rows() / antennas;
    const size_t length = burst_length(static_cast<int>(symbols - lead.size()));
    const int prefix = d_format.cyclic_prefix();
    const int symbol_length = d_format.symbol_length();
    const size_t stride = padded(d_format.fft_size());

    size_t clipped = 0;
    samples.resize(antennas);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        samples[antenna].resize(length);
        cf32* out = samples[antenna].data();
        std::fill_n(out, d_options.window, 0);
        std::fill(out + length - d_options.gap, out + length, 0);
        // Each step keeps a symbol ahead of the next: reading what was just written would
        // stall.
        for (size_t step = 0; step < symbols + 2; ++step) {
            const size_t even = step % 2 * stride, odd = stride - even;
            if (step < symbols)
                row::scatter(frame.from(step * antennas + antenna), d_gains.data(),
                             d_bins, &d_spectra[even]);
            if (step >= 1 && step <= symbols)
                d_ifft(&d_spectra[odd], &d_periods[odd]);
            if (step >= 2) {
                const bool in_lead = step - 2 < lead.size();
                const int span = in_lead ? lead[step - 2].length : symbol_length;
                extend(&d_periods[even], in_lead ? lead[step - 2].prefix : prefix, span,
                       out);
                out += span;
            }
        }
        clipped += clip(samples[antenna]);
    }
    return clipped;
}

} // namespace gr::mimo::dsp
