// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/lte_sounder.h>

#include "base/names.h"
#include "lte/cell_sounder.h"
#include "lte/narrow_band.h"

#include <algorithm>
#include <cmath>
#include <list>
#include <map>
#include <stdexcept>
#include <tuple>

namespace gr::mimo::dsp::lte {
namespace {

constexpr double margin_s = 1.5e-3; // What is read beyond each end of a frame.
constexpr double piece_s = 5e-3;    // Is taken in between looks at the waiting frames.
constexpr double kept_s = receiver::longest_delay_s + piece_s + 2 * margin_s;
constexpr double longest_run_s = 0.5e-3; // A symbol and the longest filter.
constexpr double widest_clock_ppm = 1e4;

const sounder_options& checked(const sounder_options& options)
{
    require_range("samp_rate", options.samp_rate, narrow_samp_rate, highest_samp_rate);
    require_range("rx_antennas", options.rx_antennas, 1, max_rx_antennas);
    return options;
}

auto shape_of(const cell& cell)
{
    return std::tuple(cell.tdd, cell.extended_prefix, cell.ports, cell.resource_blocks);
}

struct record {
    lte::cell cell;
    int blocks = 0; // Stays when the cell is found again, so that its results stack.
    int segments = 0;
    double last_start = 0;
    std::unique_ptr<cell_sounder> active;
};

} // namespace

frame_format sounding_tone_plan(int resource_blocks, bool extended_prefix)
{
    const std::vector<int>& counts = resource_block_counts();
    require_range("resource_blocks", resource_blocks, counts.front(), counts.back());
    const int holding = *std::lower_bound(counts.begin(), counts.end(), resource_blocks);
    return numerology(numerology::usual_fft_size(holding), extended_prefix)
        .tone_plan(resource_blocks);
}

struct sounder::impl {
    explicit impl(const sounder_options& given)
        : options(checked(given)),
          ring(options.rx_antennas, samples_in(kept_s), samples_in(longest_run_s))
    {
        estimator_for(narrow_resource_blocks, false);
    }

    int64_t samples_in(double seconds) const
    {
        return std::llround(seconds * options.samp_rate);
    }

    frequency_estimator& estimator_for(int blocks, bool extended_prefix)
    {
        std::unique_ptr<frequency_estimator>& own =
            estimators[{ blocks, extended_prefix }];
        if (!own)
            own = make_frequency_estimator(sounding_tone_plan(blocks, extended_prefix),
                                           options.estimator);
        return *own;
    }

    void accept(const std::vector<cell_frame>& frames, size_t coming)
    {
        const auto end = static_cast<double>(ring.end());
        for (const cell_frame& frame : frames) {
            frame.cell.check();
            require_range("a frame's frame_number", frame.frame_number, 0,
                          frame_numbers - 1);
            require_range("a frame's cfo_hz", frame.cfo_hz, -narrow_samp_rate / 2,
                          narrow_samp_rate / 2);
            require_range("a frame's clock_ppm", frame.clock_ppm, -widest_clock_ppm,
                          widest_clock_ppm);
            if (!(frame.start >= end - receiver::longest_delay_s * options.samp_rate &&
                  frame.start <= end + static_cast<double>(coming + samples_in(frame_s))))
                throw std::invalid_argument(
                    "a frame's start is " + std::to_string(frame.start) +
                    " but the sounder is at sample " + std::to_string(ring.end()) +
                    ": push the receiver's samples with the frames that it gave for "
                    "them");
        }
        waiting.insert(waiting.end(), frames.begin(), frames.end());
    }

    void sound(const cell_frame& frame, const frame_handler& handle)
    {
        record& own = records[frame.cell.id];
        if (own.blocks == 0 || shape_of(own.cell) != shape_of(frame.cell)) {
            own.cell = frame.cell;
            own.blocks = reference_reader::blocks_held(frame.cell, options.samp_rate,
                                                       frame.cfo_hz);
            own.active.reset();
        }
        if (!own.active || !own.active->sound(ring, frame, result)) {
            own.active = std::make_unique<cell_sounder>(
                frame, own.blocks, options,
                estimator_for(own.blocks, frame.cell.extended_prefix));
            own.active->sound(ring, frame, result);
            ++own.segments;
        }
        own.last_start = frame.start;
        result.segment = own.segments - 1;
        if (!result.slots.empty())
            handle(result);
    }

    void sound_waiting(bool has_ended, const frame_handler& handle)
    {
        const auto latest =
            static_cast<double>(ring.end() - samples_in(frame_s + margin_s));
        for (auto next = waiting.begin(); next != waiting.end();)
            if (has_ended || next->start <= latest) {
                const cell_frame frame = *next;
                next = waiting.erase(next);
                sound(frame, handle);
            } else {
                ++next;
            }
        for (auto& [id, own] : records)
            if (has_ended || own.last_start < latest - 2 * kept_s * options.samp_rate)
                own.active.reset();
    }

    sounder_options options;
    sample_ring ring;
    std::map<std::pair<int, bool>, std::unique_ptr<frequency_estimator>> estimators;
    std::map<int, record> records;
    std::list<cell_frame> waiting;
    sounded_frame result;
};

sounder::sounder(const sounder_options& options) : d(std::make_unique<impl>(options)) {}
sounder::~sounder() = default;

const sounder_options& sounder::options() const { return d->options; }

void sounder::push(const cf32* const* antennas,
                   size_t count,
                   const std::vector<cell_frame>& frames,
                   const frame_handler& handle)
{
    d->accept(frames, count);
    const auto piece = static_cast<size_t>(d->samples_in(piece_s));
    for (size_t done = 0; done == 0 || done < count; done += piece) {
        d->ring.append(antennas, done, std::min(piece, count - done));
        d->sound_waiting(false, handle);
    }
}

void sounder::flush(const std::vector<cell_frame>& frames, const frame_handler& handle)
{
    d->accept(frames, 0);
    d->sound_waiting(true, handle);
    d->ring.restart();
}

} // namespace gr::mimo::dsp::lte
