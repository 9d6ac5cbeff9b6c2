// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte/narrow_band.h"

#include "base/names.h"
#include "sync/sample_ops.h"

#include <cmath>
#include <numeric>

namespace gr::mimo::dsp::lte {
namespace {

// With the carrier this far out, the central resource blocks still fit the narrow band.
constexpr double widest_offset_hz = 300e3;
constexpr double half_band_hz = (narrow_elements / 2.0 + 1) * subcarrier_spacing_hz;

// Zeros on both sides of a stream, so that a window may stick out of it.
constexpr int margin = 2 * narrow_fft_size;

const receiver_options& checked(const receiver_options& options)
{
    require_range("samp_rate", options.samp_rate, narrow_samp_rate, highest_samp_rate);
    require_range("rx_antennas", options.rx_antennas, 1, max_rx_antennas);
    require_range("max_offset_hz", options.max_offset_hz, 0, widest_offset_hz);
    return options;
}

// Each element's tone, or with an FFT size, its bin.
std::vector<int> central_tones(int fft_size = 0)
{
    std::vector<int> tones(narrow_elements);
    for (int k = 0; k < narrow_elements; ++k) {
        const int tone = tone_of(k, narrow_resource_blocks);
        tones[k] = tone < 0 ? tone + fft_size : tone;
    }
    return tones;
}

} // namespace

narrow_band::narrow_band(const receiver_options& options)
    : d_step(checked(options).samp_rate / narrow_samp_rate),
      d_input(options.rx_antennas),
      d_resampled(options.rx_antennas),
      d_samples(options.rx_antennas),
      d_spur_filters(options.rx_antennas),
      d_transform(narrow_fft_size),
      d_times(narrow_fft_size),
      d_tones(row::as_floats(central_tones())),
      d_from_bins(central_tones(narrow_fft_size)),
      d_turns(1, narrow_fft_size),
      d_slope(1, narrow_elements),
      d_bins(1, narrow_fft_size),
      d_block(static_cast<size_t>(options.rx_antennas) * half_frame)
{
    if (d_step > 1) {
        const double edge = half_band_hz + options.max_offset_hz;
        d_filter.emplace(edge / options.samp_rate,
                         (narrow_samp_rate - edge) / options.samp_rate);
    }
    d_input.restart(0, d_filter ? d_filter->reach() : 0);
    d_samples.restart(0, margin);

    std::iota(d_times.begin(), d_times.end(), 0.0F);
}

int64_t narrow_band::input_needed(int64_t end) const
{
    return d_filter
               ? std::llround(static_cast<double>(end) * d_step) + d_filter->reach() + 1
               : end;
}

size_t narrow_band::push(const cf32* const* antennas, size_t offset, size_t count)
{
    const int64_t wanted = d_end + half_frame + spur_filter::hop;
    const auto missing = static_cast<size_t>(input_needed(wanted) - d_input.end());
    const size_t taken = std::min(count - offset, missing);
    d_input.append(antennas, offset, taken);
    if (taken == missing) {
        resample(wanted);
        grow(half_frame);
    }
    return taken;
}

void narrow_band::flush()
{
    const auto last = static_cast<int64_t>(static_cast<double>(d_input.end()) / d_step);
    d_input.append_zeros(std::max<int64_t>(0, input_needed(last) - d_input.end()));
    resample(last);
    while (d_end < last)
        grow(static_cast<int>(std::min<int64_t>(half_frame, last - d_end)));
    d_samples.append_zeros(margin);
}

void narrow_band::resample(int64_t end)
{
    while (d_resampled.end() < end) {
        const auto count =
            static_cast<int>(std::min<int64_t>(half_frame, end - d_resampled.end()));
        const double position = static_cast<double>(d_resampled.end()) * d_step;
        const auto whole = static_cast<int64_t>(position);
        std::array<const cf32*, max_rx_antennas> rows{};
        for (int antenna = 0; antenna < antennas(); ++antenna) {
            rows[antenna] = d_input.at(antenna, whole);
            if (!d_filter)
                continue;
            cf32* const block = &d_block[static_cast<size_t>(antenna) * half_frame];
            d_filter->read(rows[antenna], position - static_cast<double>(whole), d_step,
                           count, block);
            rows[antenna] = block;
        }
        d_resampled.append(rows.data(), 0, count);
    }
    d_input.release(static_cast<int64_t>(static_cast<double>(end) * d_step) -
                    (d_filter ? d_filter->reach() : 0));
}

void narrow_band::grow(int count)
{
    const auto context = [](int64_t held) {
        return static_cast<int>(std::min<int64_t>(held, spur_filter::hop));
    };
    std::array<const cf32*, max_rx_antennas> rows{};
    for (int antenna = 0; antenna < antennas(); ++antenna) {
        cf32* const block = &d_block[static_cast<size_t>(antenna) * half_frame];
        d_spur_filters[antenna].clean(d_resampled.at(antenna, d_end), context(d_end),
                                      count, context(d_resampled.end() - d_end - count),
                                      block);
        rows[antenna] = block;
    }
    d_samples.append(rows.data(), 0, count);
    d_end += count;
    d_resampled.release(d_end - spur_filter::hop);
}

void narrow_band::forget(int64_t before)
{
    d_begin = std::max(d_begin, before);
    d_samples.release(d_begin - margin);
}

bool narrow_band::holds(double window) const
{
    return window >= static_cast<double>(d_begin) &&
           window + narrow_fft_size - 4 <= static_cast<double>(d_end);
}

void narrow_band::demodulate(
    double window, int prefix, double offset, double origin, grid_view rows) const
{
    // The timing is that of the strongest path, which others may precede.
    const int64_t first = std::llround(window - prefix / 3.0);
    const double per_sample = -2 * pi * offset / narrow_fft_size;
    const double early = window - static_cast<double>(first);
    row::phasors(d_times.data(), static_cast<float>(per_sample), narrow_fft_size,
                 d_turns.from(0));
    row::phasors(d_tones.data(), static_cast<float>(2 * pi * early / narrow_fft_size),
                 narrow_elements, d_slope.from(0));
    const cf32 factor(std::polar(1 / std::sqrt(1.0 * narrow_fft_size),
                                 per_sample * (static_cast<double>(first) - origin)));
    for (int antenna = 0; antenna < antennas(); ++antenna) {
        derotate(at(antenna, first), 0, d_turns.from(0), factor, narrow_fft_size,
                 d_block.data());
        d_transform.forward(d_block.data(), 1, d_bins.from(0));
        d_from_bins.apply(d_bins.from(0), 1, d_slope.from(0), rows.from(antenna));
    }
}

} // namespace gr::mimo::dsp::lte
