// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_acquisition.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {

// Noise or a payload, with the first half of a preamble, make candidates up to this.
constexpr float faint_strength = 0.3F;
constexpr float clear_strength = 0.7F;
constexpr int clear_fft_size = 64;

// The preamble's score may peak a quarter of its length off. A match of the training may
// be a period off, or a short symbol if the antennas' sum is weak in one.
static int candidate_error(const frame_format& format)
{
    const int size = format.fft_size();
    if (format.spec().preamble)
        return format.preamble_periods() * size / 8;
    return format.antennas() > 1 ? std::min(format.lead().front().length, 3 * size)
                                 : size;
}

// Windows are cut this many samples at a time, which stay in the first cache.
constexpr int cached_samples = 1024;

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
      d_repetitions(format, buffer),
      d_reach(d_timing.reach() + candidate_error(format)),
      d_headers(format),
      d_windows(std::max(cached_samples, buffer.antennas() * padded(format.fft_size())))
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
    const size_t antennas = d_buffer.antennas();
    d_tones.reshape(positions.size() * antennas, d_format.used_count());
    d_starts.clear();
    for (const int position : positions)
        d_starts.push_back(position - advance);
    const size_t batch = d_windows.size() / (antennas * padded(d_format.fft_size()));
    for (size_t done = 0; done < positions.size(); done += batch) {
        const size_t count = std::min(batch, positions.size() - done);
        d_cutter.cut(d_buffer, lock, &d_starts[done], count, d_windows.data());
        d_demodulator.demodulate(d_windows.data(), count * antennas, advance,
                                 d_tones.from(done * antennas));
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

static int sound_headers(const acquired_frame& frame)
{
    return static_cast<int>(std::count_if(
        frame.reports.begin(), frame.reports.end(),
        [](const frame_report& report) { return report.header.has_value(); }));
}

static size_t clear_users(const acquired_frame& frame)
{
    return (frame.lock.heard & ~frame.lock.faint).count();
}

// A header proves the start to within a few samples, which a short prefix does not bear.
// A weak candidate, or that of a small FFT, may be so far off that the timing takes one
// antenna for another. Without a preamble, a user who seems silent may have been missed.
bool frame_acquisition::is_certain(const frame_candidate& found,
                                   const acquired_frame& frame) const
{
    const int senders = d_format.spec().preamble ? static_cast<int>(frame.reports.size())
                                                 : d_format.users();
    return d_format.spec().header && found.strength > clear_strength &&
           d_format.fft_size() >= clear_fft_size && sound_headers(frame) == senders &&
           8 * d_format.cyclic_prefix() >= d_format.fft_size();
}

bool frame_acquisition::acquire(const frame_candidate& found, acquired_frame& frame)
{
    const bool is_heard = read_near(found.start, found, frame);
    if (is_heard && is_certain(found, frame))
        return true;

    const auto merit = [this](const acquired_frame& read) -> size_t {
        return d_format.spec().header ? sound_headers(read) : clear_users(read);
    };
    const size_t least_merit = std::max<size_t>(1, is_heard ? merit(frame) : 0);
    for (const int64_t start :
         d_repetitions.better_starts(is_heard ? frame.lock.start : found.start,
                                     found.start - d_reach, found.start + d_reach))
        if (read_near(start, found, d_other) && merit(d_other) >= least_merit) {
            std::swap(frame, d_other);
            return true;
        }
    return is_heard;
}

bool frame_acquisition::read_near(int64_t start,
                                  const frame_candidate& found,
                                  acquired_frame& frame)
{
    const auto is_near = [&](int64_t other) {
        return std::abs(other - start) <= d_timing.reach() &&
               std::abs(other - found.start) <= d_reach;
    };
    frame_lock& lock = frame.lock;
    bool is_heard = time_frame(start, lock);
    if (!is_near(lock.start))
        return false;

    // If the windows or the offset's samples were outside a prefix, they are taken again.
    const format_spec& spec = d_format.spec();
    const int room =
        (lead_repeats(d_format) ? *spec.training_prefix : *spec.cyclic_prefix) / 2;
    int64_t cut_at = start;
    for (int pass = 0; pass < 2 && std::abs(lock.start - cut_at) > room; ++pass) {
        cut_at = lock.start;
        if (frame_lock again; time_frame(cut_at, again) && is_near(again.start)) {
            lock = again;
            is_heard = true;
        }
    }
    if (!is_heard)
        return false;

    // Part of a training is heard at a wrong start too, so a weak preamble needs a
    // header.
    if (spec.preamble && spec.header && found.strength < faint_strength)
        lock.faint.set();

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
        if (is_near(lock.start) && read_lead(frame, false))
            return true;
    }
    lock = nearest;
    read_lead(frame, true);
    return drop_noise(frame);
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
