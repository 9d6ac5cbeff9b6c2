// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/group_detector.h"

#include "base/row_ops.h"
#include "detection/overload.h"
#include "schemes/tone_fold.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::mimo::dsp {
namespace {

void negate(float* values, int count)
{
    for (int k = 0; k < count; ++k)
        values[k] = -values[k];
}

} // namespace

group_detector::group_detector(space_time_code code,
                               int tones,
                               std::string name,
                               std::string when_overloaded)
    : d_code(std::move(code)),
      d_tones(tones),
      d_name(std::move(name)),
      d_when_overloaded(std::move(when_overloaded)),
      d_chosen(&named(d_name))
{
    d_problem.tones = tones / d_code.span();
    const size_t planes = max_streams * max_bits_per_symbol * padded(d_problem.tones);
    d_symbols.reset(max_streams, d_problem.tones);
    d_llrs.assign(planes, 0);
    d_priors.assign(planes, 0);
}

detector& group_detector::named(const std::string& name)
{
    std::unique_ptr<detector>& made = d_detectors[name];
    if (!made)
        made = make_detector(name);
    return *made;
}

void group_detector::require_affordable(int users,
                                        int rx_antennas,
                                        const constellation& points) const
{
    const int uses = d_code.uses(), symbols = users * d_code.symbols();
    const detection_problem problem{ d_problem.tones,
                                     rx_antennas * uses,
                                     { static_cast<size_t>(symbols), &points },
                                     d_code.symbols(),
                                     d_code.spread() };
    // The detector would count observations where the user counts antennas.
    if (uses > 1 && lacks_observations(*d_chosen, problem.observations, symbols))
        throw std::invalid_argument(
            "the detector " + d_name + " needs at least " +
            std::to_string((symbols + uses - 1) / uses) + " receive antennas for " +
            std::to_string(users) + " user(s) of " + d_code.name() + ", but has " +
            std::to_string(rx_antennas) + ": use " +
            (problem.spread != nullptr ? spread_overload_detectors : "ml or k-best"));
    if (users > 1 || uses == 1 || !d_code.is_orthogonal() || d_code.span() > 1 ||
        problem.spread != nullptr)
        dsp::require_affordable(*d_chosen, d_name, problem);
    else
        d_chosen->check(problem.observations, symbols);
}

void group_detector::choose_engine(const group_channel& channel)
{
    d_fallback.clear();
    if (d_code.slots() > 1 && d_code.is_orthogonal() && channel.senders.size() == 1 &&
        channel.slot_rows == 0 && !channel.has_priors && d_code.spread() == nullptr) {
        d_engine = &named("mf");
        return;
    }
    const bool is_overloaded =
        d_problem.observations < static_cast<int>(d_problem.streams.size());
    d_engine = is_overloaded && !d_when_overloaded.empty() ? &named(d_when_overloaded)
                                                           : d_chosen;
    if (const std::optional<std::string> cheaper = d_engine->cheaper_for(d_problem)) {
        d_fallback = *cheaper;
        d_engine = &named(d_fallback);
    }
}

void group_detector::set_channel(const group_channel& channel)
{
    const int span = d_code.span(), antennas = d_code.antennas();
    const int columns = static_cast<int>(channel.senders.size()) * d_code.symbols();
    d_rx_antennas = channel.rx_antennas;
    d_problem.observations = d_rx_antennas * d_code.uses();
    d_problem.streams.clear();
    d_problem.streams_per_user = d_code.symbols();
    d_problem.spread = d_code.spread();
    d_effective.reshape(d_problem.observations * columns, d_problem.tones);
    if (span > 1)
        d_links.reset(span * antennas, d_problem.tones);

    for (const group_channel::sender& sender : channel.senders) {
        for (int rx = 0; rx < d_rx_antennas; ++rx) {
            const const_grid_view links = sender.links.from(rx * channel.antenna_rows);
            for (int tx = 0; tx < antennas && span > 1; ++tx)
                fold(links.from(tx), span, d_problem.tones, d_links.from(tx), antennas);
            d_code.effective_channel(
                span > 1 ? std::as_const(d_links).from(0) : links, d_problem.tones,
                d_rx_antennas * columns,
                d_effective.from(rx * columns + d_problem.streams.size()),
                span > 1 ? antennas : channel.slot_rows);
        }
        d_problem.streams.insert(d_problem.streams.end(), d_code.symbols(),
                                 sender.points);
    }

    d_noise.clear();
    for (int use = 0; use < d_code.uses(); ++use)
        d_noise.insert(d_noise.end(), channel.noise_variance,
                       channel.noise_variance + d_rx_antennas);
    if (d_code.uses() > 1 &&
        static_cast<int>(d_observed.rows()) != d_problem.observations)
        d_observed.reset(d_problem.observations, d_problem.tones);
    choose_engine(channel);
    d_linear = d_code.uses() == 1 && d_code.spread() == nullptr
                   ? dynamic_cast<linear_detector*>(d_engine)
                   : nullptr;
    d_engine->set_channel(d_problem, d_effective.from(0), d_noise.data());
}

const_grid_view group_detector::observe(const_grid_view received)
{
    if (d_code.uses() == 1)
        return received;
    for (int row = 0; row < d_code.slots() * d_rx_antennas; ++row)
        if (d_code.span() > 1)
            fold(received.from(row), d_code.span(), d_problem.tones, d_observed.from(row),
                 d_rx_antennas);
        else
            row::scale(received.from(row), 1, d_tones, d_observed.from(row));
    d_code.stack(d_observed.from(0), d_rx_antennas);
    return d_observed.from(0);
}

void group_detector::detect(const_grid_view received, stream_buffers* senders, int groups)
{
    const auto run = [&](stream_buffers* columns) {
        if (groups > 1)
            d_linear->detect_run(received, columns, groups);
        else
            d_engine->detect(observe(received), columns);
    };
    const int symbols = d_code.symbols();
    if (symbols == 1 && d_code.uses() == 1)
        return run(senders);
    const int count = static_cast<int>(d_problem.streams.size()) / symbols;
    for (int i = 0; i < count; ++i)
        lend(senders[i], i * symbols, &d_columns[i * symbols]);
    run(d_columns.data());
    for (int i = 0; i < count; ++i)
        take_back(senders[i], i * symbols, &d_columns[i * symbols]);
}

// Points a sender's columns into its buffers or, across tones, at folded copies.
void group_detector::lend(const stream_buffers& sender,
                          int first,
                          stream_buffers* columns)
{
    const int span = d_code.span(), streams = d_code.streams();
    const int bits = d_problem.streams[first]->bits();
    const size_t plane = padded(d_problem.tones), size = bits * plane;
    float* const own_priors = &d_priors[first * max_bits_per_symbol * plane];
    float* const llrs = span > 1 && sender.llrs != nullptr
                            ? &d_llrs[first * max_bits_per_symbol * plane]
                            : sender.llrs;
    const float* priors = sender.prior;
    if (priors != nullptr && d_code.uses() > 1) {
        if (span == 1)
            std::copy_n(priors, d_code.symbols() * size, own_priors);
        for (int i = 0; i < streams * bits && span > 1; ++i)
            fold(priors + i * padded(d_tones), span, d_problem.tones,
                 own_priors + i * plane, streams * size);
        priors = own_priors;
    }

    for (int i = 0; i < d_code.symbols(); ++i) {
        if (priors != nullptr && d_code.is_mirrored(i))
            negate(own_priors + i * size, d_problem.tones);
        columns[i] = { sender.rotation, priors != nullptr ? priors + i * size : nullptr,
                       llrs != nullptr ? llrs + i * size : nullptr,
                       span > 1 ? d_symbols.from(first + i) : sender.symbols.from(i) };
    }
}

void group_detector::take_back(stream_buffers& sender,
                               int first,
                               const stream_buffers* columns) const
{
    const int span = d_code.span(), streams = d_code.streams();
    const int bits = d_problem.streams[first]->bits();
    const size_t plane = padded(d_problem.tones), size = bits * plane;
    for (int i = 0; i < d_code.symbols(); ++i) {
        sender.squared_error += columns[i].squared_error;
        if (!d_code.is_mirrored(i))
            continue;
        negate(columns[i].symbols.re(), d_problem.tones);
        if (sender.llrs != nullptr)
            negate(columns[i].llrs, d_problem.tones);
    }

    if (span > 1) {
        for (int i = 0; i < streams; ++i)
            unfold(columns[i].symbols, streams, span, d_problem.tones,
                   sender.symbols.from(i));
        for (int i = 0; i < streams * bits && sender.llrs != nullptr; ++i)
            unfold(columns->llrs + i * plane, streams * size, span, d_problem.tones,
                   sender.llrs + i * padded(d_tones));
    } else if (const int rows = d_code.uses() * streams; rows > d_code.symbols()) {
        std::fill(sender.symbols.re(d_code.symbols()), sender.symbols.re(rows), 0.0F);
        if (sender.llrs != nullptr)
            std::fill(sender.llrs + d_code.symbols() * size, sender.llrs + rows * size,
                      0.0F);
    }
}

float group_detector::sinr_db(int sender, int stream) const
{
    float sum = 0;
    int count = 0;
    for (int i = stream; i < d_code.symbols(); i += d_code.streams(), ++count)
        sum += row::mean_db(sinr(sender, i), d_problem.tones);
    return sum / static_cast<float>(count);
}

} // namespace gr::mimo::dsp
