// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/row_ops.h"
#include "sync/frame_detector.h"
#include "sync/sample_ops.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// Works in blocks of one period, counted from where the scan began.
class preamble_detector : public frame_detector
{
public:
    preamble_detector(const frame_format& format, int antennas)
        : d_period(format.fft_size() / 4),
          d_periods(format.preamble_periods()),
          d_hold(std::max(2, d_periods / 2)),
          d_antennas(antennas),
          d_products(antennas, row_length),
          d_energies(antennas * row_length),
          d_correlations(antennas, row_length),
          d_sum(1, row_length)
    {
        // Noise passes the first bound in about one block of 100,000. More antennas
        // average their own noise but not a foreign signal that they all hear, hence the
        // second.
        const double products = 2.0 * (d_periods - 1) * (d_period - 1);
        const double lowest = std::sqrt(std::max(8.0 / antennas, 3.5) / products);
        d_threshold = static_cast<float>(antennas * std::max(lowest, 0.1));
    }

    std::optional<frame_candidate> next(const sample_buffer& buffer) override
    {
        for (;;) {
            for (skip_quiet_blocks(); d_read < d_filled; skip_quiet_blocks())
                if (const auto found = step())
                    return found;
            if (!correlate(buffer))
                return std::nullopt;
        }
    }

    int64_t oldest() const override
    {
        return d_position - (2 * d_periods + d_hold + 2) * d_period;
    }

    void restart(int64_t index) override
    {
        d_position = index;
        d_read = d_filled = history;
        d_products.reset(d_antennas, row_length);
        std::fill(d_energies.begin(), d_energies.end(), 0);
        d_correlations.reset(d_antennas, row_length);
        d_sum.reset(1, row_length);
        d_peak = 0;
    }

private:
    static constexpr int history =
        32; // More than the periods of a half, plus d_hold + 1.
    static constexpr int batch = 224;
    static constexpr int row_length = history + batch + simd_floats;

    // For a batch of blocks, sums over antennas the normalised correlation of the half
    // preamble that would end with each.
    bool correlate(const sample_buffer& buffer)
    {
        const int blocks = static_cast<int>(
            std::min<int64_t>(batch, (buffer.end() - d_position) / d_period));
        if (blocks <= 0)
            return false;
        const auto keep_history = [this](float* row) {
            if (d_filled > history)
                std::copy_n(row + d_filled - history, history, row);
        };
        const auto start_batch = [&](const grid_view& row) {
            for (float* part : { row.re(), row.im() }) {
                keep_history(part);
                std::fill_n(part + history, padded(blocks), 0);
            }
            return row.from_tone(history);
        };
        const grid_view sums = start_batch(d_sum.from(0));
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const grid_view products = d_products.from(antenna);
            float* energies = &d_energies[antenna * row_length];
            for (float* part : { products.re(), products.im(), energies })
                keep_history(part);
            measure_blocks(buffer.at(antenna, d_position), d_period, blocks,
                           products.from_tone(history), energies + history);
            const grid_view own = start_batch(d_correlations.from(antenna));
            add_correlations(products.from_tone(history), energies + history,
                             d_periods - 1, blocks, own);
            row::add_scaled(own, 1, blocks, sums);
        }
        d_read = history;
        d_filled = history + blocks;
        return true;
    }

    // What the two halves agree on, less what they do not. An antenna that holds a steady
    // tone is left out, or it would cancel one that hears the frame.
    float score(int block) const
    {
        cf32 first = 0, second = 0;
        for (int antenna = 0; antenna < d_antennas; ++antenna) {
            const cf32 earlier = d_correlations.at(antenna, block - d_periods);
            const cf32 later = d_correlations.at(antenna, block);
            if (!is_steady_tone(earlier, later)) {
                first += earlier;
                second -= later;
            }
        }
        return 0.5F * (std::sqrt(std::norm(first + second)) -
                       std::sqrt(std::norm(first - second)));
    }

    // A score above the threshold needs halves whose sums are this far apart.
    float least_distance() const { return 2 * d_threshold; }

    void skip_quiet_blocks()
    {
        if (d_peak != 0)
            return;
        const const_grid_view sums = d_sum.from(0).from_tone(d_read);
        const int quiet = count_close(sums.from_tone(-d_periods), sums, d_filled - d_read,
                                      least_distance());
        d_position += static_cast<int64_t>(quiet) * d_period;
        d_read += quiet;
    }

    std::optional<frame_candidate> step()
    {
        const int block = d_read++;
        d_position += d_period;
        ++d_peak_age;
        if (std::norm(d_sum.at(0, block - d_periods) - d_sum.at(0, block)) >
            least_distance() * least_distance())
            if (const float value = score(block); value > std::max(d_threshold, d_peak)) {
                d_peak = value;
                d_peak_age = 0;
            }
        if (d_peak == 0 || d_peak_age < d_hold) {
            d_peak_age = std::min(d_peak_age, d_hold);
            return std::nullopt;
        }

        // The score is a triangle, so its neighbours place the top between blocks.
        const float before = score(block - d_hold - 1);
        const float after = score(block - d_hold + 1);
        const float fall = std::max(d_peak - std::min(before, after), 1e-6F);
        const float shift = std::clamp(0.5F * (after - before) / fall, -0.5F, 0.5F);
        const frame_candidate found{ d_position - (2 * d_periods + d_hold) * d_period +
                                         std::lround(shift * d_period),
                                     d_peak / d_antennas };
        d_peak = 0;
        return found;
    }

    int d_period;
    int d_periods;
    int d_hold; // Blocks for which a peak must stay the highest.
    int d_antennas;
    float d_threshold;
    tone_grid d_products; // A row per antenna, and a value per block.
    std::vector<float> d_energies;
    tone_grid d_correlations;
    tone_grid d_sum; // Of d_correlations, over antennas.
    int d_read = history;
    int d_filled = history;
    int64_t d_position = 0; // Of the block at d_read.
    float d_peak = 0;
    int d_peak_age = 0;
};

} // namespace

std::unique_ptr<frame_detector> make_preamble_detector(const frame_format& format,
                                                       int antennas)
{
    return std::make_unique<preamble_detector>(format, antennas);
}

} // namespace gr::mimo::dsp
