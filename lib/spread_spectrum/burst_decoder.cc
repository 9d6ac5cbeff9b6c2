// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/burst_decoder.h"

#include "base/denormals.h"
#include "spread_spectrum/burst_finder.h"

#include <algorithm>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int block = spread_layout::block;
constexpr int shortest_segment = 2, longest_segment = 16; // Blocks.
// Feedback rests on what was predicted when a segment began. By its end, phase and taps
// should have strayed by about this share of the signal's power.
constexpr double tolerated_straying = 0.004;
constexpr int most_readings = 3;
constexpr double tolerated_delay = 0.004; // Chips. It leaves an error of -42 dB.

} // namespace

burst_decoder::burst_decoder(const frame_format& format,
                             int rx_antennas,
                             const std::string& equaliser)
    : d_layout(format.spec()),
      d_front_end(d_layout, rx_antennas),
      d_equaliser(
          chosen_equaliser(equaliser), format.users(), d_front_end.branch_count()),
      d_tracker(d_layout, d_front_end.branch_count()),
      d_header(format),
      d_demappers(format.users(), user_demapper(format)),
      d_runs(format.users())
{
}

// Symbols count from the header's first. A time is in chips from the training's middle.
double burst_decoder::time_of(double symbol) const
{
    return (0.5 * d_layout.training + symbol) * d_layout.chips;
}

double burst_decoder::delay_at(double time) const
{
    const double most = most_stretch * std::abs(time) + 0.25;
    return std::clamp(d_tracker.clock().at(time), -most, most);
}

// From `history` before the symbol `first` on.
void burst_decoder::read(const received_frame& frame, int first, int symbols)
{
    const double from = time_of(first - history), to = time_of(first + symbols);
    const double chip = 1.0 * first * d_layout.chips + delay_at(from);
    d_front_end.read(frame.windows,
                     payload_margin(d_layout, frame.payload_symbols) +
                         chip * d_layout.samples_per_chip,
                     (delay_at(to) - delay_at(from)) / (to - from), history + symbols);
}

// Taps that took up a timing error would be wrong once the clock is followed. So a
// segment that turns out to be late or early is read again.
void burst_decoder::track_segment(const received_frame& frame, int first, int count)
{
    const double time = time_of(first + 0.5 * count);
    for (int reading = 1;; ++reading) {
        const double delay = delay_at(time);
        d_front_end.copy(history, count, d_rows);
        d_tracker.measure(d_rows, d_decided, time, delay);
        if (reading == most_readings ||
            std::abs(delay_at(time) - delay) < tolerated_delay)
            break;
        read(frame, first, count);
    }
    d_tracker.accept();
}

// The filters also see the block after `end`, whose results wait for the next segment.
void burst_decoder::equalise_segment(received_frame& frame, int first, int end)
{
    const int blocks = spread_layout::header_blocks + frame.payload_symbols;
    const int symbols = (std::min(end + 1, blocks) - first) * block + d_layout.lags;
    read(frame, first * block, symbols);

    const size_t heard = frame.users.size();
    for (size_t i = 0; i < heard; ++i) {
        user_demapper& own = d_demappers[i];
        if (own.blocks() * block + d_layout.lags <= first * block)
            d_tracker.silence(own.user());
        own.plan(end + 1, d_runs[own.user()]);
    }
    if (const symbol_channel* channel = d_tracker.changed_channel())
        d_fell_back |= d_equaliser.design(*channel).fell_back;
    const std::vector<symbol_estimates>& estimates =
        d_equaliser.equalise(d_front_end.branches(), history + symbols, d_runs);

    d_decided.clear();
    for (size_t i = 0; i < heard; ++i) {
        user_demapper& own = d_demappers[i];
        const bool is_reliable = own.take(estimates[own.user()], end);
        d_decided.push_back(
            { own.user(), own.decisions(), own.is_decided(), is_reliable });
    }
    track_segment(frame, first * block, (end - first) * block);
}

int burst_decoder::next_length(int last, size_t users) const
{
    double wander = 0;
    for (size_t i = 0; i < users; ++i)
        wander += d_demappers[i].wander() / static_cast<double>(users);
    const double by_taps =
        last * std::sqrt(tolerated_straying / (d_tracker.movement() + 1e-9));
    return static_cast<int>(
        std::clamp<double>(std::min({ tolerated_straying / wander, by_taps, 2.0 * last }),
                           shortest_segment, longest_segment));
}

void burst_decoder::process(received_frame& frame)
{
    const without_denormals guard;
    for (size_t i = 0; i < frame.users.size(); ++i)
        d_demappers[i].start(frame.users[i], frame.payload_symbols, d_header);
    if (frame.payload_symbols == 0)
        return;
    d_tracker.start(frame.spread_taps, frame.spread_noise);
    for (std::vector<symbol_run>& runs : d_runs)
        runs.clear();
    d_fell_back = false;

    const int blocks = spread_layout::header_blocks + frame.payload_symbols;
    for (int first = 0, length = spread_layout::header_blocks; first < blocks;) {
        equalise_segment(frame, first, std::min(blocks, first + length));
        first += length;
        // The frequencies get sharper with the blocks that have been seen.
        length = std::min(first, next_length(length, frame.users.size()));
    }
    for (size_t i = 0; i < frame.users.size(); ++i) {
        frame_report& report = frame.users[i].report;
        if (report.payload_symbols == 0)
            continue;
        d_demappers[i].finish();
        report.clock_ppm =
            static_cast<float>(-1e6 * d_tracker.clock(report.user).slope());
        if (d_fell_back)
            report.fallback_detector = "linear";
    }
}

} // namespace gr::mimo::dsp::spread
