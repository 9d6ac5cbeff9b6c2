// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/multipath.h"

#include "base/names.h"
#include "channel/kernels.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

constexpr double max_segment_wavelengths = 0.08;
constexpr double max_segment_samples = 1 << 16;

int64_t round_down(int64_t value, int64_t step)
{
    return value - (value % step + step) % step;
}

} // namespace

multipath::multipath(const channel_options& options)
    : d_model(options), d_inputs(options.users * options.tx_antennas)
{
    if (!options.freeze.empty())
        d_frozen_edges.push_back(0);
    for (const int samples : options.freeze) {
        require_range("a length in freeze", samples, 1, 1 << 30);
        d_frozen_edges.push_back(d_frozen_edges.back() + samples);
    }
    set_doppler(0, options.doppler);
    require_range("elapsed", options.elapsed, -1e19, 1e19);
    d_anchor_wavelengths = options.elapsed * options.doppler;
}

void multipath::draw(uint64_t number, int64_t time)
{
    d_model.draw(number);
    d_anchor_time = time;
    d_anchor_wavelengths = 0;
    d_segment = {};
}

void multipath::start_burst(int64_t time)
{
    d_burst_start = time;
    d_segment = {};
}

void multipath::set_doppler(int64_t now, double cycles_per_sample)
{
    require_range("doppler (cycles per sample)", cycles_per_sample, 0, max_doppler);
    if (cycles_per_sample > 0)
        d_model.start_moving();
    d_anchor_wavelengths = wavelengths_at(static_cast<double>(now));
    d_anchor_time = now;
    d_doppler = cycles_per_sample;
    d_segment = {};
}

void multipath::set_matrix(const std::vector<cf32>& matrix)
{
    d_model.set_matrix(matrix);
    d_segment = {};
}

void multipath::set_input_gains(const std::vector<float>& gains)
{
    d_model.set_input_gains(gains);
    d_segment = {};
}

double multipath::wavelengths_at(double time) const
{
    return d_anchor_wavelengths + (time - static_cast<double>(d_anchor_time)) * d_doppler;
}

multipath::segment multipath::segment_at(int64_t time) const
{
    if (!is_moving())
        return { time, time + (int64_t{ 1 } << 40) };
    const int64_t since = time - d_burst_start;
    const auto repeating = [&](int64_t from, int64_t length) {
        const int64_t begin = d_burst_start + from + round_down(since - from, length);
        return segment{ begin, begin + length };
    };
    const auto& edges = d_frozen_edges;
    if (edges.empty()) {
        const auto length = static_cast<int64_t>(
            std::min(max_segment_wavelengths / d_doppler, max_segment_samples));
        return repeating(0,
                         length < simd_floats ? length : round_down(length, simd_floats));
    }
    const auto end = std::upper_bound(edges.begin() + 1, edges.end() - 1, since);
    return repeating(end[-1], end[0] - end[-1]);
}

std::vector<cf32> multipath::taps_at(double time) const
{
    if (!d_frozen_edges.empty())
        time = segment_at(std::llround(time)).centre();
    std::vector<cf32> taps;
    d_model.series(wavelengths_at(time), 0, 1, taps);
    return taps;
}

void multipath::filter(const_grid_view inputs,
                       int64_t time,
                       int count,
                       channel::antenna_samples& output,
                       size_t first)
{
    const int taps = d_model.tap_count();
    d_sum.resize(std::max<size_t>(d_sum.size(), padded(count)));
    for (int done = 0; done < count;) {
        const int64_t now = time + done;
        if (now < d_segment.begin || now >= d_segment.end) {
            d_segment = segment_at(now);
            d_terms = is_moving() && d_frozen_edges.empty() ? cubic_terms : 1;
            d_model.series(wavelengths_at(d_segment.centre()), d_doppler, d_terms,
                           d_series);
        }
        const auto step =
            static_cast<int>(std::min<int64_t>(count - done, d_segment.end - now));
        for (size_t rx = 0; rx < output.size(); ++rx) {
            const cf32* series = &d_series[rx * d_inputs * taps * d_terms];
            if (d_terms == 1)
                convolve_rows(inputs.from_tone(done), d_inputs, series, taps, step,
                              d_sum.data());
            else
                convolve_rows_with_cubics(
                    inputs.from_tone(done), d_inputs, series, taps,
                    static_cast<float>(static_cast<double>(now) - d_segment.centre()),
                    step, d_sum.data());
            cf32* samples = &output[rx][first + done];
            for (int n = 0; n < step; ++n)
                samples[n] += d_sum[n];
        }
        done += step;
    }
}

} // namespace gr::mimo::dsp
