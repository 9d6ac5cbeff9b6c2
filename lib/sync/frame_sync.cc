// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/frame_sync.h>

#include "frame/spread_layout.h"
#include "sync/clock_tracker.h"
#include "sync/frame_scanner.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// A frame that can be read over another one is at least this strong. Weaker candidates
// there come from the payload.
constexpr float capture_strength = 0.45F;

} // namespace

struct frame_sync::impl : frame_scanner {
    impl(const frame_format& format, int rx_antennas, const fixed_payload& payload)
        : frame_scanner(rx_antennas),
          format(format),
          acquisition(format, d_buffer, payload),
          front_end(format, d_buffer),
          clock(format, d_buffer),
          cutter(format.fft_size())
    {
        start(format.spec().preamble ? make_preamble_detector(format, rx_antennas)
                                     : make_training_detector(format, rx_antennas),
              { margin(), acquisition.span(),
                static_cast<size_t>(3 * format.lead_length() + 8 * format.fft_size()) });
    }

    void forget() override
    {
        taken = { -never, 0 };
        quiet_until = busy_until = payload_end = -never;
    }

    // How far before a candidate's start its acquisition may read.
    int margin() const { return 2 * format.fft_size() + acquisition.reach(); }

    // The preamble of a small FFT has many periods, and its candidate may be that early.
    int shortfall() const
    {
        return std::max(0, format.preamble_periods() - 5) * format.fft_size() / 8;
    }

    int window_position(int window) const
    {
        const int nominal = format.window_offset(window);
        return nominal - open.lock.advance + clock.delay(nominal);
    }

    // The index after the last window of that many symbols of the open frame.
    int64_t end_of(int symbols) const
    {
        return open.lock.start +
               window_position(format.training_windows() + symbols - 1) +
               format.fft_size();
    }

    // The index after the samples for the clock's next step, or else for the payload.
    int64_t step_end() const
    {
        const std::optional<int64_t> clock_needs = clock.needs();
        return clock_needs ? *clock_needs
                           : std::max(end_of(open.payload_symbols), corrected_by());
    }

    extent open_needs() const override
    {
        return is_open ? extent{ open.lock.start - margin(),
                                 std::min(step_end(), d_stream_end) }
                       : extent{};
    }

    void advance(const frame_handler& handle) override
    {
        if (clock.needs() && step_end() <= d_stream_end)
            clock.measure();
        else
            close(std::min(step_end(), d_stream_end), handle);
    }

    // Noise and the first half of a preamble now and then pass for a weak whole one.
    // Where no header exposes that, the stronger candidate that follows does.
    bool corrects_last(const frame_candidate& found) const
    {
        const int length = format.preamble_periods() * format.fft_size() / 2;
        return format.spec().preamble && !format.spec().header &&
               found.start < taken.start + length && found.strength > taken.strength;
    }

    // A weak frame stays open until a candidate that corrects it has had its turn.
    int64_t corrected_by() const
    {
        const int length = format.preamble_periods() * format.fft_size() / 2;
        return taken.strength < capture_strength && corrects_last({ taken.start, 1 })
                   ? taken.start + length + acquisition.span()
                   : -never;
    }

    // Whether `next` owes its candidate to the last frame's payload. Its last samples
    // may match a lone training period weakly. Scattered pilots may pass for a preamble,
    // and the next frame's first user then for a later one.
    bool comes_from_payload(const frame_candidate& found) const
    {
        if (!format.spec().preamble)
            return format.training_windows() == 1 &&
                   found.start < payload_end + format.fft_size() / 2 &&
                   found.strength < 0.6F * taken.strength;
        const int windows = format.training_windows() / format.users();
        return format.spec().scattered_spacing > 0 && next.reports.front().user > 0 &&
               next.lock.start + format.window_offset(0) < payload_end &&
               next.lock.start +
                       format.window_offset(next.reports.front().user * windows) >
                   payload_end;
    }

    void examine(const frame_candidate& found, const frame_handler& handle) override
    {
        const bool overlaps = is_open || found.start + shortfall() < busy_until;
        const bool can_capture = format.spec().preamble && format.spec().header &&
                                 found.strength > capture_strength;
        const bool corrects = corrects_last(found);
        if (!corrects && (found.start < quiet_until || (overlaps && !can_capture)))
            return;
        if (!acquisition.acquire(found, next) ||
            (next.payload_symbols == 0 && (overlaps || next.lock.start < busy_until)) ||
            comes_from_payload(found)) {
            ++d_counters.false_alarms;
            return;
        }
        if (is_open && corrects)
            ++d_counters.false_alarms;
        else if (is_open)
            close(next.lock.start, handle);

        taken = found;
        std::swap(open, next);
        clock.start(open);
        is_open = true;
        // Without a sound header, this may be a stray candidate just before a true one.
        quiet_until = open.lock.start + (open.payload_symbols > 0
                                             ? format.lead_length() - format.fft_size()
                                             : format.fft_size() / 4);
        if (open.lock.start + format.lead_length() > d_stream_end)
            for (frame_report& report : open.reports)
                report.failed_stage = failure::truncated;
        if (open.payload_symbols == 0)
            close(never, handle);
        else
            expect_end(format.frame_length(open.payload_symbols));
    }

    // The clock is not known yet, so this allows for a fast one.
    void expect_end(int length)
    {
        payload_end = open.lock.start + length - length / 2048 - format.fft_size() / 4;
        d_detector->ignore_before(payload_end);
    }

    // Hands on the open frame, whose samples are good up to `limit`.
    void close(int64_t limit, const frame_handler& handle)
    {
        is_open = false;
        frame.payload_symbols = 0;
        frame.users.resize(open.reports.size());
        for (frame_report& report : open.reports) {
            if (report.payload_symbols > 0 &&
                end_of(report.payload_symbols) - format.cyclic_prefix() / 2 > limit) {
                report.payload_symbols = 0;
                report.failed_stage = failure::truncated;
            }
            frame.payload_symbols =
                std::max(frame.payload_symbols, report.payload_symbols);
        }
        busy_until = frame.payload_symbols > 0
                         ? end_of(frame.payload_symbols) - format.fft_size() / 2
                         : -never;

        frame_lock& lock = open.lock;
        front_end.measure_payload(lock, frame.payload_symbols);
        front_end.measure_dc(lock, frame.payload_symbols, cutter);
        for (size_t i = 0; i < open.reports.size(); ++i) {
            frame.users[i].report = std::move(open.reports[i]);
            frame.users[i].report.cfo = lock.offset * format.fft_size() / (2 * pi);
        }

        const int windows = format.training_windows() + frame.payload_symbols;
        const size_t window_size =
            static_cast<size_t>(d_buffer.antennas()) * padded(format.fft_size());
        frame.rx_antennas = d_buffer.antennas();
        frame.window_origin = lock.start;
        frame.window_advance.resize(windows);
        frame.windows.clear();
        frame.windows.resize(windows * window_size);
        positions.resize(windows);
        for (int window = 0; window < windows; ++window) {
            const int nominal = format.window_offset(window);
            frame.window_advance[window] = lock.advance - clock.delay(nominal);
            positions[window] = nominal - frame.window_advance[window];
        }
        cutter.cut(d_buffer, lock, positions.data(), windows, frame.windows.data());
        ++d_counters.frames;
        handle(frame);
    }

    frame_format format;
    frame_acquisition acquisition;
    front_end_estimator front_end;
    clock_tracker clock;
    window_cutter cutter;
    std::vector<int> positions;

    frame_candidate taken{ -never, 0 }; // The last that opened a frame.
    acquired_frame next;
    acquired_frame open;
    bool is_open = false;
    int64_t quiet_until =
        -never; // Candidates before it are echoes of the last frame's lead.
    int64_t busy_until = -never;  // Candidates before it lie in the last frame's payload.
    int64_t payload_end = -never; // The earliest at which the last payload may end.
    received_frame frame;
};

frame_sync::frame_sync(const frame_format& format,
                       int rx_antennas,
                       const fixed_payload& payload)
    : d(std::make_unique<impl>(require_ofdm(format, "Frame Sync"), rx_antennas, payload))
{
}

frame_sync::~frame_sync() = default;

void frame_sync::push(const cf32* const* samples,
                      size_t count,
                      const frame_handler& handle)
{
    d->push(samples, count, handle);
}

void frame_sync::flush(const frame_handler& handle) { d->flush(handle); }

const sync_counters& frame_sync::counters() const { return d->counters(); }

} // namespace gr::mimo::dsp
