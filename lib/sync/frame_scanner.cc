// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_scanner.h"

#include "base/names.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// Samples taken in at a time, so that they are still in the cache when they are scanned.
constexpr size_t slice = 2048;

int checked_antennas(int rx_antennas)
{
    require_range("rx_antennas", rx_antennas, 1, max_rx_antennas);
    return rx_antennas;
}

} // namespace

frame_scanner::frame_scanner(int rx_antennas) : d_buffer(checked_antennas(rx_antennas)) {}

void frame_scanner::start(std::unique_ptr<frame_detector> detector, const reach& samples)
{
    d_detector = std::move(detector);
    d_reach = samples;
    restart(0);
}

void frame_scanner::restart(int64_t index)
{
    d_detector->restart(index);
    d_buffer.restart(index,
                     static_cast<int>(index - d_detector->oldest()) + d_reach.before);
    d_candidate.reset();
    d_stream_end = never;
}

void frame_scanner::run(const frame_handler& handle)
{
    extent open;
    for (;;) {
        if (!d_candidate)
            d_candidate = d_detector->next(d_buffer);
        const int64_t lead_end = d_candidate ? d_candidate->start + d_reach.after : never;
        open = open_needs();
        if (std::min(lead_end, open.end) > d_buffer.end())
            break;
        if (lead_end < open.end)
            examine(*std::exchange(d_candidate, std::nullopt), handle);
        else
            advance(handle);
    }
    const int64_t earliest =
        std::min(d_detector->oldest(), d_candidate ? d_candidate->start : never);
    d_buffer.release(std::min(earliest - d_reach.before, open.first));
}

void frame_scanner::push(const cf32* const* samples,
                         size_t count,
                         const frame_handler& handle)
{
    for (size_t done = 0; done < count; done += slice) {
        const size_t now = std::min(slice, count - done);
        d_counters.bad_samples += d_buffer.append(samples, done, now);
        d_counters.samples += now;
        run(handle);
    }
}

void frame_scanner::flush(const frame_handler& handle)
{
    const int64_t end = d_stream_end = d_buffer.end();
    d_buffer.append_zeros(d_reach.padding);
    run(handle);
    if (open_needs().end != never)
        advance(handle);
    restart(end);
    forget();
}

} // namespace gr::mimo::dsp
