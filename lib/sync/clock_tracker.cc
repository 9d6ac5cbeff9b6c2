// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/clock_tracker.h"

#include "sync/sample_ops.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

constexpr int stretch_samples = 5120;
constexpr double largest_drift = 300e-6;

// The intercept, which is where the paths lie, is free.
line_fit fresh_fit() { return { 1e8, 30e-6 * 30e-6 }; }

} // namespace

clock_tracker::clock_tracker(const frame_format& format, const sample_buffer& buffer)
    : d_format(format),
      d_buffer(buffer),
      d_stretch(std::max(1, stretch_samples / format.symbol_length())),
      d_fit(fresh_fit())
{
}

void clock_tracker::start(const acquired_frame& frame)
{
    d_frame = &frame;
    d_fit = fresh_fit();
    d_next_symbol = 0;
    d_drift = 0;
}

std::optional<int64_t> clock_tracker::needs() const
{
    // One stretch gives no slope, and the late gate must not reach past the frame.
    const int end = d_next_symbol + d_stretch;
    if (d_format.cyclic_prefix() < 4 ||
        std::max(end, 2 * d_stretch) + 2 > d_frame->payload_symbols)
        return std::nullopt;
    const int position = d_format.frame_length(end);
    return d_frame->lock.start + position +
           std::max(delay(position), delay(d_format.frame_length(d_next_symbol))) +
           d_format.cyclic_prefix();
}

void clock_tracker::measure()
{
    const frame_lock& lock = d_frame->lock;
    const int size = d_format.fft_size();
    const int prefix = d_format.cyclic_prefix();
    const int first = d_next_symbol;
    d_next_symbol += d_stretch;

    // When a user stops, the paths of the rest are somewhere else.
    for (const frame_report& report : d_frame->reports)
        if (report.payload_symbols >= first && report.payload_symbols < d_next_symbol &&
            report.payload_symbols > 0) {
            d_fit.forget_intercept();
            return;
        }

    const int middle = d_format.frame_length(first + d_stretch / 2);
    const int gate = delay(middle) + prefix - lock.advance;
    const cf64 unturn = std::polar(1.0, -lock.offset * size);
    double early = 0, late = 0, energy = 1e-30;
    for (int antenna = 0; antenna < d_buffer.antennas(); ++antenna) {
        if (lock.muted[antenna])
            continue;
        cf64 before = 0, after = 0;
        double own_energy = 0;
        for (int symbol = first; symbol < d_next_symbol; ++symbol) {
            const cf32* at =
                d_buffer.at(antenna, lock.start + d_format.frame_length(symbol) + gate);
            const lag_moments a = measure_lag(at - prefix, prefix, size);
            const lag_moments b = measure_lag(at, prefix, size);
            before += a.product;
            after += b.product;
            own_energy += 0.5 * (a.energy + b.energy);
        }
        early += (before * unturn).real() / lock.noise[antenna];
        late += (after * unturn).real() / lock.noise[antenna];
        energy += own_energy / lock.noise[antenna];
    }

    // Silence or an impulse leaves little that repeats, and says nothing of the timing.
    const double repeating = std::min((early + late) / energy, 1.0);
    if (!(repeating > 0.1))
        return;
    const double error =
        std::clamp((late - early) / (late + early), -1.0, 1.0) * prefix / 2;
    d_fit.add(middle, gate + error, 4 * repeating * repeating * d_stretch / prefix);
    d_drift = std::clamp(d_fit.slope(), -largest_drift, largest_drift);
}

} // namespace gr::mimo::dsp
