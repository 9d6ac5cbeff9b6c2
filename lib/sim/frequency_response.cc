// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/frequency_response.h"

#include "base/row_ops.h"
#include "frame/known_symbols.h"

#include <cmath>

namespace gr::mimo::dsp {

frequency_response::frequency_response(const frame_format& format)
    : d_format(format),
      d_tones(row::as_floats(format.grid_tones())),
      d_cyclic_delays(cyclic_delay_rows(format)),
      d_phasors(1, format.used_count())
{
}

void frequency_response::of(const std::vector<cf32>& taps,
                            int links,
                            float gain,
                            double delay,
                            tone_grid& response)
{
    const int tones = d_format.used_count();
    const int count = static_cast<int>(taps.size()) / links;
    response.reset(links, tones);
    for (int tap = 0; tap < count; ++tap) {
        const double cycles = std::remainder((tap + delay) / d_format.fft_size(), 1);
        bool has_phasors = false;
        for (int link = 0; link < links; ++link)
            if (const cf32 value = taps[link * count + tap]; value != cf32{}) {
                if (!std::exchange(has_phasors, true))
                    row::phasors(d_tones.data(), static_cast<float>(-2 * pi * cycles),
                                 tones, d_phasors.from(0));
                row::add_scaled(d_phasors.from(0), gain * value, tones,
                                response.from(link));
            }
    }
}

void frequency_response::add_cyclic_delays(tone_grid& response) const
{
    for (size_t link = 0; link < response.rows(); ++link)
        if (const size_t antenna = link % d_format.antennas(); antenna > 0)
            row::multiply(response.from(link), d_cyclic_delays.from(antenna),
                          response.tones(), response.from(link));
}

} // namespace gr::mimo::dsp
