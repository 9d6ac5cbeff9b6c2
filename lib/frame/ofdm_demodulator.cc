// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ofdm_demodulator.h>

#include "base/row_ops.h"
#include "frame/spread_layout.h"
#include "frame/symbol_transform.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {

struct ofdm_demodulator::impl {
    explicit impl(const frame_format& format)
        : size(format.fft_size()),
          transform(format),
          tone_numbers(row::as_floats(format.grid_tones())),
          correction(1, format.used_count())
    {
    }

    void set_advance(int samples)
    {
        if (std::exchange(advance, samples) == samples)
            return;
        const int count = correction.tones();
        const double turns = std::remainder(1.0 * samples / size, 1);
        const grid_view out = correction.from(0);
        row::phasors(tone_numbers.data(), static_cast<float>(2 * pi * turns), count, out);
        row::scale(out, static_cast<float>(std::sqrt(count) / size), count, out);
    }

    int size;
    symbol_transform transform;
    simd_vector<float> tone_numbers;
    std::optional<int> advance; // That which `correction` undoes.
    tone_grid correction;
};

ofdm_demodulator::ofdm_demodulator(const frame_format& format)
    : d(std::make_unique<impl>(require_ofdm(format, "the OFDM Demodulator")))
{
}

ofdm_demodulator::~ofdm_demodulator() = default;

void ofdm_demodulator::demodulate(const cf32* windows,
                                  size_t count,
                                  int advance,
                                  grid_view tones)
{
    d->set_advance(advance);
    d->transform.to_tones(windows, count, d->correction.from(0), tones);
}

void ofdm_demodulator::process(received_frame& frame)
{
    const std::vector<int>& advances = frame.window_advance;
    frame.tones.reshape(advances.size() * frame.rx_antennas, d->correction.tones());
    for (auto first = advances.begin(), end = first; first != advances.end();
         first = end) {
        end = std::find_if(first, advances.end(),
                           [first](int advance) { return advance != *first; });
        const size_t row = (first - advances.begin()) * frame.rx_antennas;
        demodulate(&frame.windows[row * padded(d->size)],
                   (end - first) * frame.rx_antennas, *first, frame.tones.from(row));
    }
}

} // namespace gr::mimo::dsp
