// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/known_symbols.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

cf32 turn(double cycles) { return cf32(std::polar(1.0, 2 * pi * cycles)); }

// `step` is a share of the FFT size.
tone_grid delay_rows(const frame_format& format, int count, double step)
{
    tone_grid rows(count, format.used_count());
    for (int i = 0; i < count; ++i)
        for (int k = 0; k < format.used_count(); ++k)
            rows.set(i, k, turn(-step * i * format.grid_tones()[k]));
    return rows;
}

} // namespace

tone_grid preamble_rows(const frame_format& format, int total_antenna)
{
    // Antennas spread their copies evenly over a period, so that they cannot cancel.
    const double delay = 0.25 * total_antenna / format.total_antennas();
    tone_grid rows(2, format.used_count());
    for (int half = 0; half < 2; ++half) {
        std::vector<int> comb;
        for (const int index : format.grid_index())
            if (const int tone = format.grid_tones()[index];
                tone != 0 && (tone & 3) == 2 * half)
                comb.push_back(index);
        const auto count = static_cast<double>(comb.size());
        const auto gain = static_cast<float>(std::sqrt(format.used_count() / count));
        for (size_t i = 0; i < comb.size(); ++i) // A chirp, for its low peaks.
            rows.set(
                half, comb[i],
                gain * turn(0.5 * i * i / count - delay * format.grid_tones()[comb[i]]));
    }
    return rows;
}

tone_grid training_row(const frame_format& format)
{
    tone_grid row(1, format.used_count());
    for (int i = 0; i < format.used_count(); ++i)
        row.set(0, format.grid_index()[i], (*format.spec().training_values)[i]);
    return row;
}

cf32 training_cover(const frame_format& format, int antenna, int symbol)
{
    return turn(-1.0 * antenna * (symbol + 1) / format.training_symbols());
}

tone_grid lead_delay_rows(const frame_format& format)
{
    return delay_rows(format, format.antennas(),
                      1.0 * *format.spec().cyclic_delay / format.fft_size());
}

tone_grid cyclic_delay_rows(const frame_format& format)
{
    return format.scheme().span() > 1 ? delay_rows(format, format.antennas(), 0)
                                      : lead_delay_rows(format);
}

tone_grid training_delay_rows(const frame_format& format)
{
    return format.spec().shared_training ? even_delay_rows(format, format.antennas())
                                         : lead_delay_rows(format);
}

tone_grid even_delay_rows(const frame_format& format, int count)
{
    return delay_rows(format, count, 1.0 / count);
}

pilot_pattern::pilot_pattern(const frame_format& format)
    : d_period(format.spec().orthogonal_pilots ? format.total_antennas() : 1),
      d_values(format.total_antennas() * d_period, format.pilot_count())
{
    const std::vector<int>& listed = *format.spec().pilot_tones;
    for (int p = 0; p < format.pilot_count(); ++p) {
        const int tone = format.grid_tones()[format.data_count() + p];
        const cf32 value =
            (*format.spec().pilot_values)[std::find(listed.begin(), listed.end(), tone) -
                                          listed.begin()];
        for (int antenna = 0; antenna < format.total_antennas(); ++antenna)
            for (int symbol = 0; symbol < d_period; ++symbol)
                d_values.set(antenna * d_period + symbol, p,
                             value * turn(-1.0 * antenna * (symbol + p) / d_period));
    }
    for (int symbol = 0; symbol < scrambler_period; ++symbol)
        d_signs.push_back(format.spec().scrambled_pilots && scrambler_bit(symbol) ? -1
                                                                                  : 1);
}

} // namespace gr::mimo::dsp
