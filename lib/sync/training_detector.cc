// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_detector.h"
#include "sync/training_matcher.h"

#include <algorithm>
#include <utility>

namespace gr::mimo::dsp {
namespace {

class training_detector : public frame_detector
{
public:
    training_detector(const frame_format& format, int antennas)
        : d_size(format.fft_size()),
          d_users(format.users()),
          d_near(format.lead().front().length + d_size / 2)
    {
        const int delay = *format.spec().cyclic_delay;
        const int cyclic = (format.antennas() - 1) * delay;
        const int prefix = *format.spec().training_prefix;
        add_filter(format, antennas, 0, prefix % d_size, d_size);
        d_last_offset = d_filters.front().offsets.back();
        d_hold = std::min(d_last_offset + 2 * d_size, format.lead_length());
        // A prefix that holds most of a period has a window of its own at its start.
        // Otherwise a start that is one period early would match as well as the true one.
        if (prefix % d_size + cyclic / 2 + 3 * d_size / 8 >= d_size)
            add_filter(format, antennas, prefix, 0, format.lead_length());
        for (const filter& each : d_filters)
            d_windows += static_cast<int>(each.offsets.size());

        // Paths and cyclic delays spread the match over several lags. Without a prefix,
        // the start must be exact, so each delay has a filter instead.
        d_lags = std::min(std::max(format.cyclic_prefix() / 2, cyclic), d_size / 4) + 1;
        int terms = d_lags;
        if (prefix == 0 && cyclic > 0) {
            d_lags = 1;
            terms = format.antennas();
            for (int antenna = 1; antenna < terms; ++antenna)
                add_filter(format, antennas, antenna * delay, 0, d_size);
        }

        // In noise, their sum is about gamma-distributed, and the threshold is a bound on
        // its tail.
        const double tail =
            10.0 * d_size / (1.0 * terms * format.used_count() * d_windows);
        const double in_noise = 1.0 * terms / format.used_count();
        d_threshold = std::clamp(in_noise * (1 + std::sqrt(2 * tail) + tail / 2),
                                 std::min(in_noise * 1.2, 0.7), 0.7);
    }

    std::optional<frame_candidate> next(const sample_buffer& buffer) override
    {
        for (;; ++d_position) {
            for (filter& each : d_filters)
                if (!each.matcher->cover(buffer, d_position,
                                         d_position + d_last_offset + d_lags))
                    return std::nullopt;
            if (d_position + d_lags <= d_wanted)
                continue;
            if (const double now = score(); is_peak(now)) {
                d_peak = { d_position + d_lags / 2, static_cast<float>(now) };
                d_peak_has_first_user = has_first_user(now);
            } else if (d_peak && d_position > d_peak->start + d_hold) {
                return std::exchange(d_peak, std::nullopt);
            }
        }
    }

    int64_t oldest() const override
    {
        return d_peak ? std::min(d_peak->start, d_position) : d_position;
    }

    void ignore_before(int64_t index) override { d_wanted = index; }

    void restart(int64_t index) override
    {
        d_wanted = d_position = index - d_size;
        for (filter& each : d_filters)
            each.matcher->restart(d_position);
        d_peak.reset();
    }

private:
    struct filter {
        std::unique_ptr<training_matcher> matcher;
        std::vector<int> offsets; // Of its windows in the lead.
    };

    // Its windows lie `step` apart in each training symbol, from `first` on.
    void
    add_filter(const frame_format& format, int antennas, int advance, int first, int step)
    {
        filter& added = d_filters.emplace_back();
        added.matcher = std::make_unique<training_matcher>(format, antennas, advance);
        for (const lead_symbol& symbol : format.lead())
            if (symbol.role == lead_symbol::training)
                for (int at = first; at < symbol.length; at += step)
                    added.offsets.push_back(symbol.offset + at);
    }

    // Of the first 1 / `parts` of the windows.
    double score(size_t parts = 1) const
    {
        training_matcher::shares total;
        for (const filter& each : d_filters) {
            const size_t count = each.offsets.size() / parts;
            for (size_t i = 0; i < count; ++i)
                each.matcher->add(d_position + each.offsets[i], d_lags, total);
        }
        return std::max(total.mean, total.pooled) * parts / d_windows;
    }

    bool has_first_user(double now) const { return score(d_users) > 0.6 * now; }

    bool is_peak(double now) const
    {
        if (!d_peak)
            return now > d_threshold;
        const double distance = static_cast<double>(d_position - d_peak->start);
        // Silent users make the same gap before the others as after them.
        if (!d_peak_has_first_user && distance > d_size && now > 0.9 * d_peak->strength &&
            has_first_user(now))
            return true;
        // A peak that is far too early holds only part of the training, so the true one
        // is clearly higher. One that is barely higher may be the next frame's, or on few
        // tones, symbols that equal the training by chance.
        const double rise = distance > d_near ? 1.04 + 0.1 * distance / d_hold : 1;
        return now > rise * d_peak->strength;
    }

    int d_size;
    size_t d_users;
    int d_near;
    int d_last_offset;
    int d_hold; // Samples for which a peak must stay the highest.
    int d_lags;
    int d_windows = 0;
    double d_threshold;
    std::vector<filter> d_filters;
    int64_t d_position = 0;
    int64_t d_wanted = 0;
    std::optional<frame_candidate> d_peak;
    bool d_peak_has_first_user = false;
};

} // namespace

std::unique_ptr<frame_detector> make_training_detector(const frame_format& format,
                                                       int antennas)
{
    return std::make_unique<training_detector>(format, antennas);
}

} // namespace gr::mimo::dsp
