// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/fft.h>

#include "frame/known_symbols.h"
#include "sync/frame_detector.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

class training_detector : public frame_detector
{
public:
    training_detector(const frame_format& format, int antennas)
        : d_size(format.fft_size()),
          d_hop(3 * d_size),
          d_hold(format.lead_length()),
          d_early(d_size / 2),
          d_antennas(antennas),
          d_forward(4 * d_size, fft::forward),
          d_inverse(4 * d_size, fft::inverse),
          d_filter(4 * d_size),
          d_time(4 * d_size),
          d_spectrum(4 * d_size),
          d_power(4 * d_size),
          d_match(d_hop)
    {
        design_filter(format);
        // A prefix that holds most of a period counts as a window. Otherwise a start
        // that is one period early would match as well as the true one.
        const int cyclic = (format.antennas() - 1) * *format.spec().cyclic_delay;
        const int prefix = *format.spec().training_prefix;
        const int periods = (prefix + cyclic / 2 + 3 * d_size / 8) / d_size;
        for (const lead_symbol& symbol : format.lead())
            if (symbol.role == lead_symbol::training)
                for (int at = prefix - periods * d_size; at < symbol.length; at += d_size)
                    d_offsets.push_back(d_early + symbol.offset + at);

        // Paths and cyclic delays spread the match over this many lags. In noise, their
        // sum is about gamma-distributed, and the threshold is a bound on its tail.
        d_lags = std::min(std::max(format.cyclic_prefix() / 2, cyclic), d_size / 4) + 1;
        const double tail =
            10.0 * d_size / (1.0 * d_lags * format.used_count() * d_offsets.size());
        const double in_noise = 1.0 * d_lags / format.used_count();
        d_threshold = std::clamp(in_noise * (1 + std::sqrt(2 * tail) + tail / 2),
                                 in_noise * 1.2, 0.7);
    }

    std::optional<frame_candidate> next(const sample_buffer& buffer) override
    {
        for (;; ++d_position) {
            while (d_first + static_cast<int64_t>(d_sums.size()) <=
                   d_position + d_offsets.back() + d_lags)
                if (!match_hop(buffer))
                    return std::nullopt;

            double score = 0;
            for (const int offset : d_offsets) {
                const double* sums = &d_sums[d_position - d_first + offset];
                score += sums[d_lags] - sums[0];
            }
            score /= 1.0 * d_antennas * d_offsets.size();
            if (score > (d_peak ? d_peak->strength : d_threshold))
                d_peak = { d_position + d_early + d_lags / 2, static_cast<float>(score) };
            else if (d_peak && d_position + d_early > d_peak->start + d_hold)
                return std::exchange(d_peak, std::nullopt);
        }
    }

    int64_t oldest() const override
    {
        return d_peak ? std::min(d_peak->start, d_position) : d_position;
    }

    void restart(int64_t index) override
    {
        d_first = d_position = index - d_size - d_early;
        d_sums.assign(1, 0);
        d_peak.reset();
    }

private:
    // The filter has unit energy and no response to DC.
    void design_filter(const frame_format& format)
    {
        const tone_grid training = training_row(format);
        std::fill(d_spectrum.begin(), d_spectrum.end(), 0);
        std::fill(d_time.begin(), d_time.end(), 0);
        for (int k = 0; k < format.used_count(); ++k)
            d_spectrum[(format.grid_tones()[k] + d_size) % d_size] = training.at(0, k);
        d_spectrum[0] = 0;
        fft(d_size, fft::inverse)(d_spectrum.data(), d_time.data());
        double energy = 0;
        for (const cf32 value : d_time)
            energy += std::norm(value);
        d_forward(d_time.data(), d_filter.data());
        for (cf32& value : d_filter)
            value /= static_cast<float>(std::sqrt(energy) * d_filter.size());
    }

    // Extends d_sums by one hop: the share of each window's energy that the filter
    // matches.
    bool match_hop(const sample_buffer& buffer)
    {
        const int64_t from = d_first + static_cast<int64_t>(d_sums.size()) - 1;
        const unsigned span = d_time.size();
        if (from + span > buffer.end())
            return false;

        std::fill(d_match.begin(), d_match.end(), 0);
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const cf32* samples = buffer.at(antenna, from);
            std::copy_n(samples, span, d_time.data());
            volk_32fc_magnitude_squared_32f(d_power.data(), d_time.data(), span);
            // Rounding errors of the FFT come from all of the span.
            const double floor =
                1e-6 * std::accumulate(d_power.begin(), d_power.end(), 1e-24);
            double energy =
                std::accumulate(d_power.begin(), d_power.begin() + d_size, 0.0);
            cf64 sum = std::accumulate(samples, samples + d_size, cf64(),
                                       [](cf64 a, cf32 b) { return a + cf64(b); });

            d_forward(d_time.data(), d_spectrum.data());
            volk_32fc_x2_multiply_conjugate_32fc(d_spectrum.data(), d_spectrum.data(),
                                                 d_filter.data(), span);
            d_inverse(d_spectrum.data(), d_time.data());
            for (int n = 0; n < d_hop; ++n) {
                d_match[n] +=
                    std::norm(d_time[n]) / (energy - std::norm(sum) / d_size + floor);
                energy += static_cast<double>(d_power[n + d_size]) - d_power[n];
                sum += cf64(samples[n + d_size]) - cf64(samples[n]);
            }
        }

        const int64_t stale = std::min<int64_t>(d_position - d_first, d_sums.size() - 1);
        d_sums.erase(d_sums.begin(), d_sums.begin() + stale);
        d_first += stale;
        const double origin = d_sums.front();
        for (double& sum : d_sums)
            sum -= origin;
        for (const double match : d_match)
            d_sums.push_back(d_sums.back() + match);
        return true;
    }

    int d_size;
    int d_hop;
    int d_hold;  // Samples for which a peak must stay the highest.
    int d_early; // The scan runs so far before the start, as a first window may.
    int d_antennas;
    int d_lags;
    double d_threshold;
    std::vector<int> d_offsets;
    fft d_forward;
    fft d_inverse;
    simd_vector<cf32> d_filter;
    simd_vector<cf32> d_time;
    simd_vector<cf32> d_spectrum;
    simd_vector<float> d_power;
    std::vector<double> d_match;
    std::vector<double> d_sums; // Entry i is the total match before index d_first + i.
    int64_t d_first = 0;
    int64_t d_position = 0;
    std::optional<frame_candidate> d_peak;
};

} // namespace

std::unique_ptr<frame_detector> make_training_detector(const frame_format& format,
                                                       int antennas)
{
    return std::make_unique<training_detector>(format, antennas);
}

} // namespace gr::mimo::dsp
