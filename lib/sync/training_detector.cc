// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_detector.h"
#include "sync/training_matcher.h"

#include <algorithm>
#include <utility>

namespace gr::mimo::dsp {
namespace {

// On few tones, a later symbol may equal the training by chance. It must not win by
// rounding.
constexpr double least_rise = 1.0001;

class training_detector : public frame_detector
{
public:
    training_detector(const frame_format& format, int antennas)
        : d_size(format.fft_size()),
          d_has_prefix(*format.spec().training_prefix > 0),
          d_periods(format, antennas, 0)
    {
        // A prefix that holds most of a period has a window of its own at its start.
        // Otherwise a start that is one period early would match as well as the true one.
        const int cyclic = (format.antennas() - 1) * *format.spec().cyclic_delay;
        const int prefix = *format.spec().training_prefix;
        if (prefix % d_size + cyclic / 2 + 3 * d_size / 8 >= d_size)
            d_prefixes.emplace(format, antennas, prefix);
        for (const lead_symbol& symbol : format.lead())
            if (symbol.role == lead_symbol::training) {
                if (d_prefixes)
                    d_prefix_offsets.push_back(symbol.offset);
                for (int at = prefix % d_size; at < symbol.length; at += d_size)
                    d_offsets.push_back(symbol.offset + at);
            }
        d_windows = static_cast<int>(d_offsets.size() + d_prefix_offsets.size());
        d_hold = std::min(d_offsets.back() + 2 * d_size, format.lead_length());

        // Paths and cyclic delays spread the match over this many lags. In noise, their
        // sum is about gamma-distributed, and the threshold is a bound on its tail.
        d_lags = std::min(std::max(format.cyclic_prefix() / 2, cyclic), d_size / 4) + 1;
        const double tail =
            10.0 * d_size / (1.0 * d_lags * format.used_count() * d_windows);
        const double in_noise = 1.0 * d_lags / format.used_count();
        d_threshold = std::clamp(in_noise * (1 + std::sqrt(2 * tail) + tail / 2),
                                 in_noise * 1.2, 0.7);
    }

    std::optional<frame_candidate> next(const sample_buffer& buffer) override
    {
        for (;; ++d_position) {
            const int64_t end = d_position + d_offsets.back() + d_lags;
            if (!d_periods.cover(buffer, d_position, end) ||
                (d_prefixes && !d_prefixes->cover(buffer, d_position, end)))
                return std::nullopt;
            if (d_position + d_lags <= d_wanted)
                continue;
            if (const double now = score(d_position, d_lags);
                now > (d_peak ? least_rise * d_peak->strength : d_threshold))
                d_peak = { likeliest_start(), static_cast<float>(now) };
            else if (d_peak && d_position > d_peak->start + d_hold)
                return std::exchange(d_peak, std::nullopt);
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
        d_periods.restart(d_position);
        if (d_prefixes)
            d_prefixes->restart(d_position);
        d_peak.reset();
    }

private:
    double score(int64_t start, int lags) const
    {
        training_matcher::shares total;
        for (const int offset : d_offsets)
            d_periods.add(start + offset, lags, total);
        if (d_prefixes)
            for (const int offset : d_prefix_offsets)
                d_prefixes->add(start + offset, lags, total);
        return std::max(total.mean, total.pooled) / d_windows;
    }

    // Without a prefix, only the first antenna's windows lie within their symbols, and
    // the timing that follows needs exactly those.
    int64_t likeliest_start() const
    {
        int64_t best = d_position + d_lags / 2;
        for (int lag = 0; lag < d_lags && !d_has_prefix; ++lag)
            if (score(d_position + lag, 1) > score(best, 1))
                best = d_position + lag;
        return best;
    }

    int d_size;
    bool d_has_prefix;
    int d_hold; // Samples for which a peak must stay the highest.
    int d_lags;
    int d_windows;
    double d_threshold;
    training_matcher d_periods;
    std::optional<training_matcher> d_prefixes;
    std::vector<int> d_offsets;
    std::vector<int> d_prefix_offsets;
    int64_t d_position = 0;
    int64_t d_wanted = 0;
    std::optional<frame_candidate> d_peak;
};

} // namespace

std::unique_ptr<frame_detector> make_training_detector(const frame_format& format,
                                                       int antennas)
{
    return std::make_unique<training_detector>(format, antennas);
}

} // namespace gr::mimo::dsp
