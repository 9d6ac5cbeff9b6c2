// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_input.h"

#include "blocks/scheduling.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cmath>

namespace gr::mimo {

int sample_input::held() const
{
    return d_block.nitems_read(0) + 1 == d_read_end ? 1 : 0;
}

bool sample_input::ends_after(int count) const
{
    for (int port = 0; port < d_block.detail()->ninputs(); ++port)
        if (input_has_ended(d_block, port, count))
            return true;
    return false;
}

int sample_input::required() const { return held() == 1 && !ends_after(1) ? 2 : 1; }

bool sample_input::has_samples() const
{
    for (int port = 0; port < d_block.detail()->ninputs(); ++port)
        if (items_waiting(d_block, port) <= held())
            return false;
    return true;
}

sample_input::chunk sample_input::peek(const gr_vector_int& available,
                                       const gr_vector_const_void_star& inputs,
                                       int limit)
{
    const int skipped = held();
    const int count =
        std::min(*std::min_element(available.begin(), available.end()) - skipped, limit);
    d_samples.clear();
    for (const void* input : inputs)
        d_samples.push_back(static_cast<const dsp::cf32*>(input) + skipped);
    return { d_block.nitems_read(0) + skipped, static_cast<size_t>(count),
             count == 0 && ends_after(skipped) };
}

std::vector<stream_clock::mark> sample_input::marks_in(const chunk& next)
{
    d_block.detail()->get_tags_in_range(d_tags, 0, next.first, next.first + next.count,
                                        d_block.unique_id());
    return stream_clock::marks_of(d_tags);
}

void sample_input::step_over(size_t count, uint64_t end_index)
{
    constexpr size_t step = 61; // Prime, so that it visits every part of a symbol.
    const size_t first = (step - (end_index - count) % step) % step;
    const std::lock_guard lock(d_mutex);
    for (size_t antenna = 0; antenna < d_samples.size(); ++antenna) {
        meter level = d_meters[antenna];
        for (size_t n = first; n < count; n += step) {
            const dsp::cf32 sample = d_samples[antenna][n];
            if (const float power = std::norm(sample); std::isfinite(power)) {
                ++level.samples;
                level.energy += power;
                level.clipped +=
                    std::max(std::abs(sample.real()), std::abs(sample.imag())) >= 0.99F;
            }
        }
        d_meters[antenna] = level;
        d_samples[antenna] += count;
    }
}

void sample_input::finish(const chunk& read, const dsp::sync_counters& counted)
{
    const int count = held() + static_cast<int>(read.count);
    d_read_end = read.is_last ? 0 : d_block.nitems_read(0) + count;
    d_block.consume_each(read.is_last ? count : count - 1);

    const std::lock_guard lock(d_mutex);
    d_counters = { counted, d_gaps, d_lost_samples,
                   d_clock.at(static_cast<int64_t>(counted.samples)) };
}

input_counters sample_input::counters() const
{
    const std::lock_guard lock(d_mutex);
    return d_counters;
}

std::vector<input_level> sample_input::take_levels()
{
    std::vector<input_level> levels;
    const std::lock_guard lock(d_mutex);
    for (meter& level : d_meters) {
        const auto samples = static_cast<double>(level.samples);
        levels.push_back(
            { 10 * std::log10(level.energy / samples), level.clipped / samples });
        level = {};
    }
    return levels;
}

} // namespace gr::mimo
