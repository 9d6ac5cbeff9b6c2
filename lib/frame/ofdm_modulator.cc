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

    // Where in the period a symbol is after its fade-in.
    int phase_after(int prefix) const
    {
        const int size = gains.tones(), phase = static_cast<int>(fade_in.size()) - prefix;
        return (phase % size + size) % size;
    }

    // The samples before `place` are the tail of the symbol before.
    void cross_fade(const cf32* period, const repetition& place) const
    {
        const int size = gains.tones(), window = static_cast<int>(fade_in.size());
        for (int n = 0; n < window; ++n) {
            cf32& sample = place.out[n - window];
            sample = sample * (1 - fade_in[n]) +
                     fade_in[n] * period[(place.phase + size + n - window) % size];
        }
    }

    symbol_transform transform;
    tone_grid gains; // The same for every bin.
    std::vector<float> fade_in;
    std::vector<repetition> places; // By row of the frame.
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
    const size_t payload_symbols = frame.rows() / antennas - lead.size();
    const size_t length = burst_length(static_cast<int>(payload_symbols));
    samples.resize(antennas);
    for (simd_vector<cf32>& own : samples) {
        own.resize(length);
        std::fill_n(own.begin(), d_options.window, 0);
        std::fill(own.end() - d_options.gap, own.end(), 0);
    }

    const int window = d_options.window;
    d->places.resize(frame.rows());
    repetition* place = d->places.data();
    size_t position = window;
    const auto lay_out = [&](size_t symbols, int prefix, int span) {
        for (const int phase = d->phase_after(prefix); symbols > 0;
             --symbols, position += span)
            for (simd_vector<cf32>& own : samples)
                *place++ = { &own[position], phase, span };
    };
    for (const lead_symbol& symbol : lead)
        lay_out(1, symbol.prefix, symbol.length);
    lay_out(payload_symbols, d_format.cyclic_prefix(), d_format.symbol_length());

    bool is_inside = true;
    for (size_t row = 0; row < frame.rows(); row += d->transform.batch()) {
        const size_t count = std::min(d->transform.batch(), frame.rows() - row);
        const cf32* periods =
            d->transform.to_periods(frame.from(row), count, d->gains.from(0));
        is_inside &= repeat_periods(periods, d_format.fft_size(), &d->places[row], count);
        for (size_t i = 0; i < count && window > 0; ++i)
            d->cross_fade(periods + i * d->gains.stride(), d->places[row + i]);
    }
    for (simd_vector<cf32>& own : samples)
        for (int n = 0; n < window; ++n)
            own[position - window + n] *= 1 - d->fade_in[n];

    size_t clipped = 0;
    for (simd_vector<cf32>& own : samples)
        clipped += is_inside && window == 0 ? 0 : clip(own);
    return clipped;
}

} // namespace gr::mimo::dsp
