// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/front_end.h"

#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "base/names.h"

#include <stdexcept>

namespace gr::mimo::dsp::spread {

front_end::front_end(const spread_layout& layout, int antennas)
    : d_antennas(antennas),
      d_chips(layout.chips),
      d_samples_per_chip(layout.samples_per_chip),
      d_filter(matched_filter(layout))
{
    using std::to_string;
    require_range("rx_antennas", antennas, 1, max_rx_antennas);
    if (antennas * d_chips > max_branches)
        throw std::invalid_argument(
            "rx_antennas is " + to_string(antennas) + " and chips is " +
            to_string(d_chips) + ", but their product is limited to " +
            to_string(max_branches) + ": use at most " +
            to_string(max_branches / d_chips) + " antenna(s), or at most " +
            to_string(max_branches / antennas) + " chips");
    d_branches.resize(static_cast<size_t>(antennas) * d_chips);

    const std::vector<cf32> ones(2 * reach() + 1, 1);
    cf32 sum;
    d_filter.read(ones.data(), reach(), 1, 1, &sum);
    d_dc_gain = sum.real();
}

void front_end::read(const simd_vector<cf32>& samples,
                     double position,
                     double stretch,
                     int symbols)
{
    const size_t length = samples.size() / d_antennas, stride = padded(symbols);
    const double chip = d_samples_per_chip * (1 + stretch);
    d_values.resize(stride * branch_count());
    for (int u = 0; u < branch_count(); ++u) {
        cf32* const out = &d_values[u * stride];
        d_filter.read(&samples[u / d_chips * length], position + u % d_chips * chip,
                      d_chips * chip, symbols, out);
        d_branches[u] = out;
    }
}

void front_end::copy(int first, int count, tone_grid& rows) const
{
    rows.reshape(branch_count(), count);
    for (int u = 0; u < branch_count(); ++u)
        rows.write_row(u, d_branches[u] + first);
}

} // namespace gr::mimo::dsp::spread
