// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/tone_windows.h"

#include "base/row_ops.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

std::vector<int> by_frequency(const frame_format& format, std::vector<int> places)
{
    const std::vector<int>& number = format.grid_tones();
    std::sort(places.begin(), places.end(),
              [&](int a, int b) { return number[a] < number[b]; });
    return places;
}

} // namespace

tone_set::tone_set(const frame_format& format) : tone_set(format, format.grid_index()) {}

tone_set::tone_set(const frame_format& format, std::vector<int> grid_places)
    : places(by_frequency(format, std::move(grid_places))),
      spacing(format.fft_size()),
      d_to_rising(places),
      d_to_grid(tone_map::scattering(places, format.used_count()))
{
    const std::vector<int>& number = format.grid_tones();
    for (const int place : places) {
        if (!tones.empty())
            spacing = std::min(spacing, number[place] - tones.back());
        tones.push_back(number[place]);
    }
    numbers = row::as_floats(tones);
}

std::vector<tone_window>
cut_into_windows(const tone_set& measured, const tone_set& used, int most, int overlap)
{
    const int count = measured.count();
    const int own = most - 2 * overlap;
    const int parts = count <= most ? 1 : (count + own - 1) / own;
    const auto cut = [&](int part) { return count * part / parts; };
    // Used tones go with the nearer of the measured tones on either side of a cut.
    const auto used_cut = [&](int part) {
        if (part == 0 || part == parts)
            return part == 0 ? used.tones.begin() : used.tones.end();
        const int sum = measured.tones[cut(part) - 1] + measured.tones[cut(part)];
        return std::partition_point(used.tones.begin(), used.tones.end(),
                                    [sum](int tone) { return 2 * tone < sum; });
    };

    std::vector<tone_window> windows;
    for (int part = 0; part < parts; ++part) {
        tone_window& window = windows.emplace_back();
        window.first_measured = std::max(0, cut(part) - overlap);
        window.first_used = static_cast<int>(used_cut(part) - used.tones.begin());
        window.measured.assign(measured.tones.begin() + window.first_measured,
                               measured.tones.begin() +
                                   std::min(count, cut(part + 1) + overlap));
        window.used.assign(used_cut(part), used_cut(part + 1));
        for (std::vector<int>* tones : { &window.measured, &window.used })
            for (int& tone : *tones)
                tone -= measured.tones[window.first_measured];
    }
    return windows;
}

} // namespace gr::mimo::dsp
