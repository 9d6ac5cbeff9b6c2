// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/front_end.h"

#include "base/angles.h"
#include "base/row_ops.h"
#include "sync/sample_ops.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// More would sharpen the estimates well past what the payload can notice.
constexpr int most_prefixes = 16;
constexpr int most_dc_windows = 8;

// Runs of samples that all repeat after the same lag.
class repetitions
{
public:
    repetitions(const sample_buffer& buffer, frame_lock& lock, int lag)
        : d_buffer(buffer), d_lock(lock), d_lag(lag)
    {
    }

    void add(int position, int length, float sign = 1)
    {
        if (length < 2)
            return;
        for (int antenna = 0; antenna < d_buffer.antennas(); ++antenna) {
            if (d_lock.muted[antenna])
                continue;
            const lag_moments moments =
                measure_lag(d_buffer.at(antenna, d_lock.start + position), length, d_lag);
            d_product[antenna] += sign * moments.product;
            d_energy[antenna] += moments.energy;
        }
        d_count += length - 1;
    }

    // Merges their offset into the lock's, each by the inverse of its variance.
    void merge()
    {
        if (d_count == 0)
            return;
        cf64 turn = 0;
        for (int antenna = 0; antenna < d_buffer.antennas(); ++antenna) {
            const double size = std::sqrt(std::norm(d_product[antenna]));
            const double noise = std::max(d_energy[antenna] - size, 1e-30);
            turn += d_product[antenna] *
                    (2 * size / (noise * (d_energy[antenna] + size + 1e-30)));
            d_lock.noise[antenna] =
                std::min(d_lock.noise[antenna], static_cast<float>(noise / d_count));
        }
        const double weight = std::sqrt(std::norm(turn)) * d_count * d_lag * d_lag + 1e-9;
        const double error = principal(std::arg(turn) - d_lock.offset * d_lag) / d_lag;
        d_lock.offset_weight += weight;
        d_lock.offset += error * weight / d_lock.offset_weight;
    }

private:
    const sample_buffer& d_buffer;
    frame_lock& d_lock;
    int d_lag;
    int d_count = 0;
    std::array<cf64, max_rx_antennas> d_product{};
    std::array<double, max_rx_antennas> d_energy{};
};

} // namespace

front_end_estimator::front_end_estimator(const frame_format& format,
                                         const sample_buffer& buffer)
    : d_format(format),
      d_buffer(buffer),
      d_ones(1, format.fft_size()),
      d_dc_tone_is_free(
          std::count(format.grid_tones().begin(), format.grid_tones().end(), 0) == 0)
{
    std::fill_n(d_ones.from(0).re(), format.fft_size(), 1.0F);
}

// The part of a half preamble that, with its copy a period later, no path brings an edge
// into.
front_end_estimator::run front_end_estimator::preamble_run(const frame_lock& lock) const
{
    const int period = d_format.fft_size() / 4;
    const int prefix = d_format.cyclic_prefix();
    const int guard = std::min(prefix, 2 * period);
    return { guard - lock.advance * guard / std::max(prefix, 1),
             (d_format.preamble_periods() - 1) * period - guard };
}

bool front_end_estimator::is_broken(const frame_lock& lock, int antenna) const
{
    const cf32* frame = d_buffer.at(antenna, lock.start);
    const cf32* training = frame + d_format.window_offset(0);
    const cf32* end = frame + d_format.lead_length();
    if (std::adjacent_find(training, end, std::not_equal_to<>()) == end)
        return true;

    const run clean = preamble_run(lock);
    std::array<cf32, 2> halves{};
    for (const lead_symbol& symbol : d_format.lead())
        if (symbol.role == lead_symbol::preamble) {
            const lag_moments moments =
                measure_lag(frame + symbol.offset + clean.first, clean.length,
                            d_format.fft_size() / 4);
            halves[symbol.index] = moments.product / std::max(moments.energy, 1e-30F);
        }
    return is_steady_tone(halves[0], halves[1]);
}

void front_end_estimator::mute_broken_antennas(frame_lock& lock) const
{
    const int spare = d_buffer.antennas() - d_format.users() * d_format.streams();
    for (int antenna = 0; antenna < d_buffer.antennas() && spare > 0; ++antenna)
        lock.muted[antenna] = is_broken(lock, antenna);
    if (static_cast<int>(lock.muted.count()) > spare)
        lock.muted.reset();
}

void front_end_estimator::measure_lead(frame_lock& lock) const
{
    const int size = d_format.fft_size();
    const int prefix = d_format.cyclic_prefix();
    lock.offset = lock.offset_weight = 0;
    lock.noise.fill(std::numeric_limits<float>::max());

    repetitions preamble(d_buffer, lock, size / 4), training(d_buffer, lock, size);
    for (const lead_symbol& symbol : d_format.lead())
        if (symbol.role == lead_symbol::preamble) {
            const run clean = preamble_run(lock);
            preamble.add(symbol.offset + clean.first, clean.length,
                         symbol.index == 0 ? 1 : -1);
        } else if (lock.heard[symbol.user] && symbol.role == lead_symbol::training) {
            if (const int clean = symbol.length - size - prefix; clean >= prefix)
                training.add(symbol.offset + prefix - lock.advance, clean);
            else
                training.add(symbol.offset, symbol.length - size);
        }
    preamble.merge();
    training.merge();

    // Where nothing repeats, the noise is put 20 dB below what is there.
    for (int antenna = 0; antenna < d_buffer.antennas(); ++antenna) {
        float& noise = lock.noise[antenna];
        if (noise == std::numeric_limits<float>::max()) {
            const int length = d_format.lead_length();
            noise = 0.01F *
                    measure_lag(d_buffer.at(antenna, lock.start), length, 0).energy /
                    length;
        }
        noise = std::max(noise, 1e-30F);
    }
}

void front_end_estimator::measure_payload(frame_lock& lock, int symbols) const
{
    // The last symbol's end may not be in yet.
    repetitions prefixes(d_buffer, lock, d_format.fft_size());
    for (int symbol = 0; symbol < std::min(symbols - 1, most_prefixes); ++symbol)
        prefixes.add(d_format.frame_length(symbol), d_format.cyclic_prefix());
    prefixes.merge();
}

/* The mean of the samples would not do: under a frequency offset, data lies at 0 Hz too.
 * Two things hold DC but no signal, and least squares joins them. One is what does not
 * repeat in the preamble's first half, which tells most at offsets of a subcarrier or so.
 * The other is the empty centre tone, which tells most at fractional offsets; its
 * constant part is the transmitter's own leakage, and is left out. Where both tell
 * little, DC falls on the centre tone and does no harm. */
void front_end_estimator::measure_dc(frame_lock& lock,
                                     int payload_symbols,
                                     window_cutter& cutter)
{
    const int size = d_format.fft_size();
    cutter.set_offset(lock.offset);

    d_positions.clear();
    const int windows = d_dc_tone_is_free
                            ? d_format.training_windows() +
                                  std::clamp(payload_symbols - 1, 0, most_dc_windows)
                            : 0;
    for (int window = 0; window < windows; ++window)
        d_positions.push_back(d_format.window_offset(window) - lock.advance);
    const cf32* const turns = cutter.factors(d_positions.data(), windows);
    const cf64 mean_turn =
        std::accumulate(turns, turns + windows, cf64(), std::plus<cf64>()) /
        (1.0 * std::max(windows, 1));
    const cf64 window_gain = row::inner(cutter.phasors(), d_ones.from(0), size);

    const double per_sample = 1.0 / size;
    double information = 1e-4;
    d_weights.resize(windows);
    for (int window = 0; window < windows; ++window) {
        const cf64 own = turns[window], regressor = window_gain * (own - mean_turn);
        information += std::norm(regressor) * per_sample;
        d_weights[window] = cf32(own * std::conj(regressor) * per_sample);
    }

    const int period = size / 4;
    const run clean = preamble_run(lock);
    const cf64 turn = std::polar(1.0, lock.offset * period);
    cf64 preamble_weight = 0;
    if (d_format.spec().preamble) {
        const cf64 regressor = (1.0 - turn) * (1.0 * clean.length);
        const double noise_gain =
            2 * period + (clean.length - period) * std::norm(1.0 - turn);
        information += std::norm(regressor) / noise_gain;
        preamble_weight = std::conj(regressor) / noise_gain;
    }

    for (int antenna = 0; antenna < d_buffer.antennas(); ++antenna) {
        const cf32* frame = d_buffer.at(antenna, lock.start);
        cf64 sum = 0;
        double noise = lock.noise[antenna];
        if (d_format.spec().preamble) {
            const lag_moments moments =
                measure_lag(frame + clean.first, clean.length, period);
            sum = preamble_weight *
                  (cf64(moments.later_sum) - turn * cf64(moments.earlier_sum));
            // While the start is rough, the run may hold an edge that passes for DC.
            if (!d_dc_tone_is_free)
                noise = std::max<double>(
                    noise, (moments.energy - std::abs(moments.product)) / clean.length);
        }
        sum += rotated_sum(
            { frame, d_positions.data(), d_weights.data(), d_positions.size(), size },
            cutter.phasors());
        // An estimate that noise alone could give would only add noise. On a centre tone
        // that is in use, it would cost the frame.
        const cf64 dc = sum / information;
        const double variance = noise / information;
        lock.dc[antenna] = std::norm(dc) > (d_dc_tone_is_free ? 2 : 16) * variance
                               ? cf32(dc * (1 - 2 * variance / std::norm(dc)))
                               : 0;
    }
}

} // namespace gr::mimo::dsp
