// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/burst_finder.h"

#include <algorithm>
#include <utility>

namespace gr::mimo::dsp::spread {
namespace {

// A payload has few symbols in a period of the preamble, so it often passes for a weak
// one.
constexpr float capture_strength = 0.5F;

// The preamble repeats as that of an OFDM format with this FFT size does.
frame_format with_like_preamble(const spread_layout& layout)
{
    format_spec spec;
    spec.fft_size = 4 * layout.period * layout.symbol_samples();
    return frame_format(spec);
}

void write_only_row(const std::vector<cf32>& values, tone_grid& grid)
{
    grid.reshape(1, static_cast<int>(values.size()));
    grid.write_row(0, values.data());
}

} // namespace

int payload_margin(const spread_layout& layout, int blocks)
{
    const double symbols =
        layout.payload_start() + blocks * spread_layout::block + layout.lags;
    return layout.tail_samples() + layout.samples_per_chip + 2 +
           static_cast<int>(most_stretch * symbols * layout.symbol_samples());
}

burst_finder::burst_finder(const frame_format& format,
                           int rx_antennas,
                           const std::string& equaliser)
    : frame_scanner(rx_antennas),
      d_format(format),
      d_layout(format.spec()),
      d_reader(format, rx_antennas, equaliser)
{
    // The padding reaches as far as any burst that is not truncated can ask.
    start(
        make_preamble_detector(with_like_preamble(d_layout), rx_antennas),
        { d_reader.margin(), d_reader.span(), 2 * static_cast<size_t>(d_reader.span()) });
}

void burst_finder::forget()
{
    d_false = { -never, 0 };
    d_quiet_until = d_busy_until = -never;
}

// The index after the last sample that the open burst needs, if it has so many blocks.
int64_t burst_finder::last_needed(int blocks) const
{
    const int64_t symbols =
        d_layout.payload_start() + blocks * spread_layout::block + d_layout.lags;
    return d_open.position + symbols * d_layout.symbol_samples() +
           payload_margin(d_layout, blocks);
}

burst_finder::extent burst_finder::open_needs() const
{
    if (d_open_blocks == 0)
        return {};
    return { d_open.position - payload_margin(d_layout, d_open_blocks),
             last_needed(d_open_blocks) };
}

void burst_finder::examine(const frame_candidate& found, const frame_handler& handle)
{
    const bool overlaps = found.start < d_busy_until;
    // This bounds the work that a payload causes whose start was missed.
    const bool is_more_of_the_same = found.start < d_false.start + d_reader.span() &&
                                     found.strength < 1.2F * d_false.strength;
    if (found.start < d_quiet_until || (overlaps && found.strength < capture_strength) ||
        (is_more_of_the_same && found.strength < capture_strength))
        return;

    const bool is_heard = d_reader.read(d_buffer, found.start, d_next);
    int blocks = 0;
    for (const frame_report& report : d_next.reports)
        blocks = std::max(blocks, report.payload_symbols);
    if (!is_heard || (overlaps && blocks == 0)) {
        ++d_counters.false_alarms;
        d_false = found;
        return;
    }
    if (d_open_blocks > 0)
        close(found.start, handle);
    std::swap(d_open, d_next);
    d_open_blocks = blocks;
    // Without a sound header, this may be a stray candidate just before a true one.
    d_quiet_until =
        found.start + (blocks > 0 ? d_layout.header_start() : d_layout.period) *
                          d_layout.symbol_samples();
    d_busy_until = blocks > 0 ? found.start + d_format.frame_length(blocks - 1) : -never;
    if (blocks == 0)
        close(d_stream_end, handle);
}

// Hands on the open burst, whose samples are good up to `limit`.
void burst_finder::close(int64_t limit, const frame_handler& handle)
{
    d_open_blocks = 0;
    int blocks = 0;
    d_frame.users.resize(d_open.reports.size());
    for (size_t i = 0; i < d_open.reports.size(); ++i) {
        frame_report& report = d_frame.users[i].report = std::move(d_open.reports[i]);
        const int own = report.payload_symbols;
        const int spare =
            payload_margin(d_layout, own) + d_layout.lags * d_layout.symbol_samples();
        if (report.start + d_format.frame_length(own) - spare > limit ||
            last_needed(own) - d_reader.span() > limit) {
            report.payload_symbols = 0;
            report.failed_stage = failure::truncated;
        }
        blocks = std::max(blocks, report.payload_symbols);
    }
    d_frame.rx_antennas = d_buffer.antennas();
    d_frame.payload_symbols = blocks;
    d_frame.window_origin =
        d_open.position - payload_margin(d_layout, blocks) +
        (d_layout.header_start() - history) * d_layout.symbol_samples();
    if (blocks > 0) {
        const int64_t end = last_needed(blocks);
        d_open.copy(d_buffer, d_frame.window_origin, end - d_frame.window_origin,
                    d_frame.windows);
        write_only_row(d_open.estimate.channel.taps, d_frame.spread_taps);
        write_only_row(d_open.estimate.channel.noise, d_frame.spread_noise);
    }
    ++d_counters.frames;
    handle(d_frame);
}

} // namespace gr::mimo::dsp::spread
