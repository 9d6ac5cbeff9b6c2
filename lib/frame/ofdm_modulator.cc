// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ofdm_modulator.h>

#include "base/names.h"
#include "frame/burst_ops.h"
#include "frame/spread_layout.h"
#include "frame/symbol_transform.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {

struct ofdm_modulator::impl {
    explicit impl(const frame_format& format)
        : transform(format), gains(1, format.fft_size())
    {
    }

    // Writes a period, continued cyclically both ways. The first samples of `out` hold
    // the tail of the symbol before, and this one leaves its own. Returns false if it may
    // need clipping.
    bool extend(const cf32* period, int prefix, int length, cf32* out) const
    {
        const int size = gains.tones();
        const auto window = static_cast<int>(fade_in.size());
        int phase = -prefix;
        while (phase < 0)
            phase += size;
        for (int n = 0; n < window; ++n, phase = (phase + 1) % size)
            out[n] += fade_in[n] * period[phase];
        const bool is_inside = repeat_period(period, size, phase, length, out + window);
        for (int n = 0; n < window; ++n)
            out[length + n] *= 1 - fade_in[n];
        return is_inside && window == 0;
    }

    symbol_transform transform;
    tone_grid gains; // The same for every bin.
    std::vector<float> fade_in;
};

ofdm_modulator::ofdm_modulator(const frame_format& format,
                               const modulator_options& options)
    : d_format(require_ofdm(format, "the OFDM Modulator")),
      d_options(options),
      d(std::make_unique<impl>(format))
{
    const int longest_window = format.cyclic_prefix() / 2;
    require_range("window", options.window, 0, longest_window);
    require_range("gap", options.gap, 0, max_frame_samples);
    set_backoff_db(options.backoff_db);
    for (int n = 0; n < options.window; ++n)
        d->fade_in.push_back(
            static_cast<float>(0.5 - 0.5 * std::cos(pi * (n + 0.5) / options.window)));
}

ofdm_modulator::~ofdm_modulator() = default;

void ofdm_modulator::set_backoff_db(double backoff_db)
{
    require_range("backoff_db", backoff_db, 0, 100);
    const double gain = std::pow(10, -backoff_db / 20) / std::sqrt(d_format.used_count());
    std::fill_n(d->gains.from(0).re(), d_format.fft_size(), static_cast<float>(gain));
}

size_t ofdm_modulator::modulate(const tone_grid& frame, int antennas, burst& samples)
{
    const std::vector<lead_symbol>& lead = d_format.lead();
    const size_t length =
        burst_length(static_cast<int>(frame.rows() / antennas - lead.size()));
    samples.resize(antennas);
    for (simd_vector<cf32>& own : samples) {
        own.resize(length);
        std::fill_n(own.begin(), d_options.window, 0);
        std::fill(own.end() - d_options.gap, own.end(), 0);
    }

    const int payload_prefix = d_format.cyclic_prefix();
    size_t symbol = 0, position = 0;
    int antenna = 0;
    bool is_inside = true;
    for (size_t row = 0; row < frame.rows();) {
        const size_t end = std::min(row + d->transform.batch(), frame.rows());
        const cf32* period =
            d->transform.to_periods(frame.from(row), end - row, d->gains.from(0));
        for (; row < end; ++row, period += d->gains.stride()) {
            const bool in_lead = symbol < lead.size();
            const int span = in_lead ? lead[symbol].length : d_format.symbol_length();
            is_inside &= d->extend(period, in_lead ? lead[symbol].prefix : payload_prefix,
                                   span, &samples[antenna][position]);
            if (++antenna == antennas) {
                antenna = 0;
                position += span;
                ++symbol;
            }
        }
    }

    size_t clipped = 0;
    for (simd_vector<cf32>& own : samples)
        clipped += is_inside ? 0 : clip(own);
    return clipped;
}

} // namespace gr::mimo::dsp
