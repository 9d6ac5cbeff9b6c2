// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_acquisition.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {

frame_acquisition::frame_acquisition(const frame_format& format,
                                     const sample_buffer& buffer,
                                     const fixed_payload& payload)
    : d_format(format),
      d_buffer(buffer),
      d_codec(format),
      d_front_end(format, buffer),
      d_cutter(format.fft_size()),
      d_demodulator(format),
      d_timing(format),
      d_headers(format),
      d_windows(buffer.antennas() * padded(format.fft_size()))
{
    const std::string& name = format.spec().name;
    if (format.spec().header && payload.symbols != 0)
        throw std::invalid_argument("symbols is " + std::to_string(payload.symbols) +
                                    " but the frames of format " + name +
                                    " give their length in a header: leave it out");
    if (!format.spec().header) {
        if (payload.symbols == 0)
            throw std::invalid_argument(
                "format " + name +
                " has no header: give the payload's modulation, code and symbols");
        d_fixed_header = frame_header{ payload.modulation, payload.code,
                                       d_codec.capacity(payload.modulation, payload.code,
                                                        payload.symbols) };
    }
    for (int window = 0; window < format.training_windows(); ++window)
        d_training_positions.push_back(format.window_offset(window));
}

void frame_acquisition::demodulate(const frame_lock& lock,
                                   const std::vector<int>& positions,
                                   int advance)
{
    const int antennas = d_buffer.antennas();
    const size_t stride = padded(d_format.fft_size());
    d_tones.reshape(positions.size() * antennas, d_format.used_count());
    size_t row = 0;
    for (const int position : positions) {
        d_cutter.cut(d_buffer, lock, position - advance, d_windows.data());
        for (int antenna = 0; antenna < antennas; ++antenna)
            d_demodulator.demodulate(&d_windows[antenna * stride], advance,
                                     d_tones.from(row++));
    }
}

void frame_acquisition::read_header(const frame_lock& lock,
                                    bool retries,
                                    frame_report& report)
{
    frame_header header;
    if (d_fixed_header) {
        header = *d_fixed_header;
    } else {
        demodulate(lock, d_headers.positions(report.user), lock.advance);
        header_codec::verdict verdict =
            d_headers.read(d_tones, d_buffer.antennas(), lock, header);
        if (verdict == header_codec::corrupt && retries &&
            d_headers.read_moving(d_tones, d_buffer.antennas(), lock, header))
            verdict = header_codec::valid;
        if (verdict != header_codec::valid) {
            report.failed_stage =
                verdict == header_codec::corrupt ? failure::header : failure::format;
            return;
        }
    }
    if (header.length == 0 && d_format.users() > 1) {
        report.header = header; // A downlink has nothing for this user.
        return;
    }
    try {
        report.payload_symbols = d_codec.payload_symbols(header);
        report.header = header;
    } catch (const std::invalid_argument&) {
        report.failed_stage =
            failure::format; // No transmitter of ours sends that length.
    }
}

// A faint user without a header is only noise. Returns whether anybody is left.
static bool drop_noise(acquired_frame& frame)
{
    std::vector<frame_report>& reports = frame.reports;
    const auto is_noise = [&frame](const frame_report& report) {
        return frame.lock.faint[report.user] && report.failed_stage == failure::header;
    };
    for (const frame_report& report : reports)
        frame.lock.heard[report.user] = !is_noise(report);
    reports.erase(std::remove_if(reports.begin(), reports.end(), is_noise),
                  reports.end());
    return !reports.empty();
}

// Otherwise only prefixes show the frequency offset.
static bool lead_repeats(const frame_format& format)
{
    return format.spec().preamble || format.spec().training_repeats > 1;
}

// Returns whether anybody is heard.
bool frame_acquisition::time_frame(int64_t start, frame_lock& lock)
{
    // The start is only roughly known, so the first windows keep to the middle of the
    // prefix.
    lock = {};
    lock.start = start;
    lock.advance = d_format.cyclic_prefix() / 2;
    lock.heard.set();
    d_front_end.mute_broken_antennas(lock);
    d_front_end.measure_lead(lock);
    // A short prefix is missed, and what it shows as an offset would spoil the timing.
    if (!lead_repeats(d_format) &&
        4 * *d_format.spec().training_prefix < d_format.fft_size())
        lock.offset = 0;
    d_front_end.measure_dc(lock, 0, d_cutter);
    demodulate(lock, d_training_positions, *d_format.spec().training_prefix / 2);
    lock.heard.reset();
    return d_timing.refine(d_tones, d_buffer.antennas(), lock);
}

bool frame_acquisition::acquire(int64_t start, acquired_frame& frame)
{
    frame_lock& lock = frame.lock;
    bool is_heard = time_frame(start, lock);

    // If the windows or the offset's samples were outside a prefix, they are taken again.
    const format_spec& spec = d_format.spec();
    const int room =
        (lead_repeats(d_format) ? *spec.training_prefix : *spec.cyclic_prefix) / 2;
    if (frame_lock second; std::abs(lock.start - start) > room &&
                           time_frame(lock.start, second) &&
                           std::abs(second.start - start) <= d_timing.reach()) {
        lock = second;
        is_heard = true;
    }
    if (!is_heard)
        return false;

    const bool is_timed = d_format.training_sharers() == 1;
    if (read_lead(frame, is_timed) || is_timed)
        return drop_noise(frame);

    // Shared training times the frame only up to its shift. The header decides, at
    // its first attempt: a second one could make up for a wrong start.
    const frame_lock nearest = lock;
    const int shift = d_format.fft_size() / d_format.training_sharers();
    for (const int step : { -1, 1, -2, 2 }) {
        lock = nearest;
        lock.start += step * shift;
        if (std::abs(lock.start - start) <= d_timing.reach() && read_lead(frame, false))
            return true;
    }
    lock = nearest;
    read_lead(frame, true);
    return true;
}

// Returns whether any header is sound.
bool frame_acquisition::read_lead(acquired_frame& frame, bool retries)
{
    frame_lock& lock = frame.lock;
    d_front_end.measure_lead(lock);
    d_front_end.measure_dc(lock, 0, d_cutter);
    frame.reports.clear();
    frame.payload_symbols = 0;
    for (int user = 0; user < d_format.users(); ++user)
        if (lock.heard[user]) {
            frame_report& report = frame.reports.emplace_back();
            report.user = user;
            report.start = lock.start + lock.delay[user];
            read_header(lock, retries, report);
            frame.payload_symbols =
                std::max(frame.payload_symbols, report.payload_symbols);
        }
    return frame.payload_symbols > 0;
}

} // namespace gr::mimo::dsp
