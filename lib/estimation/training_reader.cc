// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/training_reader.h"

#include "base/row_ops.h"
#include "frame/known_symbols.h"

namespace gr::mimo::dsp {

training_reader::training_reader(const frame_format& format)
    : d_format(format),
      d_repeats(format.spec().training_repeats),
      d_windows(format.training_symbols() * d_repeats),
      d_inverse(training_delay_rows(format)),
      d_tone_numbers(row::as_floats(format.grid_tones())),
      d_scratch(1, format.used_count())
{
    const tone_grid training = training_row(format);
    const int tones = format.used_count();
    for (int antenna = 0; antenna < format.antennas(); ++antenna) {
        for (int k = 0; k < tones; ++k)
            d_inverse.set(antenna, k,
                          1.0F / (d_inverse.at(antenna, k) * training.at(0, k)));
        for (int window = 0; window < d_windows; ++window)
            d_cover.push_back(
                std::conj(training_cover(format, antenna, window / d_repeats)) /
                static_cast<float>(d_windows));
    }
    d_link_noise_gain = row::energy(d_inverse.from(0), tones) / (tones * d_windows);
}

double training_reader::time(int user) const
{
    return 0.5 * (d_format.window_offset(first_window(user)) +
                  d_format.window_offset(first_window(user) + d_windows - 1));
}

double training_reader::offset(const tone_grid& tones, int rx_antennas, int user) const
{
    cf64 turn = 0;
    for (int antenna = 0; antenna < rx_antennas; ++antenna) {
        cf64 product = 0;
        double energy = 0;
        for (int window = 0; window < d_windows; ++window) {
            if (window % d_repeats == 0)
                continue;
            const size_t at = (first_window(user) + window) * rx_antennas + antenna;
            const const_grid_view now = tones.from(at);
            const const_grid_view before = tones.from(at - rx_antennas);
            product += row::inner(now, before, tones.tones());
            energy += 0.5 * (row::energy(now, tones.tones()) +
                             row::energy(before, tones.tones()));
        }
        // What does not repeat is noise, and each antenna counts by its SNR.
        if (energy > 0)
            turn += product / (1.001 * energy - std::abs(product));
    }
    return std::arg(turn) / d_format.fft_size();
}

void training_reader::derotate(
    tone_grid& tones, int rx_antennas, int user, double offset, double drift)
{
    const int count = tones.tones();
    const grid_view correction = d_scratch.from(0);
    for (int window = first_window(user); window < first_window(user + 1); ++window) {
        const double elapsed = d_format.window_offset(window) - time(user);
        row::phasors(d_tone_numbers.data(),
                     static_cast<float>(2 * pi * drift * elapsed / d_format.fft_size()),
                     count, correction);
        row::scale(correction, cf32(std::polar(1.0, -offset * elapsed)), count,
                   correction);
        for (int antenna = 0; antenna < rx_antennas; ++antenna) {
            const grid_view received = tones.from(window * rx_antennas + antenna);
            row::multiply(received, correction, count, received);
        }
    }
}

// Each repeat less the mean of those before it: such differences are independent.
void training_reader::noise(const tone_grid& tones,
                            int rx_antennas,
                            int user,
                            grid_view out) const
{
    const int count = tones.tones();
    for (int window = 0; window < d_windows; ++window) {
        const int earlier = window % d_repeats;
        const float gain = std::sqrt(earlier / (earlier + 1.0F));
        for (int antenna = 0; antenna < rx_antennas && earlier > 0;
             ++antenna, out = out.from(1)) {
            const size_t at = (first_window(user) + window) * rx_antennas + antenna;
            row::scale(tones.from(at), gain, count, out);
            for (int back = 1; back <= earlier; ++back)
                row::add_scaled(tones.from(at - back * rx_antennas), -gain / earlier,
                                count, out);
        }
    }
}

void training_reader::link(const tone_grid& tones,
                           int rx_antennas,
                           int user,
                           int antenna,
                           int tx_antenna,
                           grid_view out) const
{
    row::mix(tones.from(first_window(user) * rx_antennas + antenna),
             &d_cover[tx_antenna * d_windows], d_windows, rx_antennas,
             d_inverse.from(tx_antenna), tones.tones(), out);
}

} // namespace gr::mimo::dsp
