// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/linear_detector.h"

#include "base/names.h"
#include "base/row_ops.h"
#include "modulation/map_rows.h"

#include <stdexcept>

namespace gr::mimo::dsp {

void linear_detector::check(int observations, int streams) const
{
    require_range("the number of streams", streams, 1, max_streams);
    if (observations < streams && !d_allows_overload)
        throw std::invalid_argument("linear detection of " + std::to_string(streams) +
                                    " streams needs at least " + std::to_string(streams) +
                                    " receive antennas, but has " +
                                    std::to_string(observations) + ": use ml or k-best");
    require_range("the number of observations", observations, 1,
                  linear_filter::max_observations);
}

void linear_detector::set_channel(const detection_problem& problem,
                                  const_grid_view channel,
                                  const float* noise_variance)
{
    const int streams = static_cast<int>(problem.streams.size());
    check(problem.observations, streams);
    d_problem = problem;
    d_filter.design(channel, noise_variance, problem.observations, streams,
                    problem.tones);
    if (problem.spread != nullptr)
        d_despreader.design(problem, d_goal, d_filter.sinr(0));
}

void linear_detector::detect(const_grid_view received, stream_buffers* streams)
{
    detect_run(received, streams, 1);
}

void linear_detector::detect_run(const_grid_view received,
                                 stream_buffers* streams,
                                 int length)
{
    const int step = d_problem.streams_per_user;
    const int count = static_cast<int>(d_problem.streams.size());
    const bool is_spread = d_problem.spread != nullptr;
    grid_view *const symbols = d_symbols.data(), *const chips = d_chips.data();
    for (int s = 0; s < count; ++s) {
        symbols[s] = streams[s].symbols;
        chips[s] = is_spread ? d_despreader.chips(s) : symbols[s];
    }
    d_filter.apply(received, chips, length, step);

    // Turning a column of H turns that stream's output and nothing else.
    for (int s = 0; s < count; ++s)
        if (streams[s].rotation.data != nullptr)
            row::combine(chips[s], streams[s].rotation, 1, d_problem.tones, chips[s]);
    if (is_spread)
        d_despreader.apply(symbols);
    for (int s = 0; s < count; ++s)
        if (streams[s].llrs != nullptr)
            streams[s].squared_error +=
                demap_rows(*d_problem.streams[s], symbols[s], length, step, sinr(s),
                           d_problem.tones, streams[s].llrs);
}

const float* linear_detector::sinr(int stream) const
{
    return d_problem.spread != nullptr ? d_despreader.sinr(stream)
                                       : d_filter.sinr(stream);
}

} // namespace gr::mimo::dsp
