// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/symbol_transform.h"

#include <algorithm>

namespace gr::mimo::dsp {

std::vector<int> used_bins(const frame_format& format)
{
    std::vector<int> bins = format.grid_tones();
    for (int& bin : bins)
        bin = (bin + format.fft_size()) % format.fft_size();
    return bins;
}

symbol_transform::symbol_transform(const frame_format& format)
    : d_fft(format.fft_size()),
      d_from_bins(used_bins(format)),
      d_to_bins(tone_map::scattering(used_bins(format), format.fft_size())),
      d_bins(std::clamp(1024 / format.fft_size(), 1, 8), format.fft_size()),
      d_periods(batch() * d_bins.stride(), 0)
{
}

void symbol_transform::to_tones(const cf32* periods,
                                size_t count,
                                const_grid_view weights,
                                grid_view tones)
{
    for (size_t done = 0; done < count; done += batch()) {
        const size_t now = std::min(batch(), count - done);
        d_fft.forward(periods + done * d_bins.stride(), now, d_bins.from(0));
        d_from_bins.apply(d_bins.from(0), now, weights, tones.from(done));
    }
}

const cf32*
symbol_transform::to_periods(const_grid_view tones, size_t count, const_grid_view weights)
{
    d_to_bins.apply(tones, count, weights, d_bins.from(0));
    d_fft.inverse(d_bins.from(0), count, d_periods.data());
    return d_periods.data();
}

} // namespace gr::mimo::dsp
