// SPDX-License-Identifier: GPL-3.0-or-later
/* The search for cells.
 *
 * 1. narrow_band resamples the centre to 1.92 MS/s, and takes out DC and spurs.
 * 2. While there is no cell, prefix sync looks at every 40 ms. When it locks, and
 *    otherwise every 0.48 s, the sync signals are searched for at every offset and clock
 *    error. With a cell, its offset is searched for neighbours every 0.16 s.
 * 3. A candidate whose reference signals match is followed by Kalman filters, from the
 *    oldest samples kept. It is searched for again after 40 ms of silence, or if it gave
 *    eight MIBs in a row and then misses four.
 * 4. Each PBCH is decoded with a steady and then with a moving channel. A 16-bit CRC
 *    passes by chance too often, so mib_decoder also tests a first codeword's match.
 */
#include <gnuradio/mimo/dsp/lte_receiver.h>

#include "lte/cell_search.h"
#include "lte/cell_tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::mimo::dsp::lte {
namespace {

// All in half frames.
constexpr int search_halves = 8;
constexpr int kept_halves = 50;
constexpr int neighbour_interval = 32; //!< Between searches for more cells of a carrier.
constexpr int blind_interval = 96;     //!< Between searches of all offsets that fail.

constexpr size_t most_trackers = 32;

//! One cell's frames so far.
struct record {
    void add(const cell_frame& frame)
    {
        summary.cell = frame.cell;
        ++summary.frames_heard;
        if (!frame.mib)
            return;
        const auto count = static_cast<double>(++summary.frames_decoded);
        if (count == 1) {
            summary.first_start = frame.start;
            summary.first_frame_number = frame.frame_number;
        }
        summary.last_start = frame.start;
        summary.last_frame_number = frame.frame_number;
        summary.cfo_hz += (frame.cfo_hz - summary.cfo_hz) / count;
        // The clock's estimate gets better with every frame, so later ones count for
        // more.
        summary.clock_ppm += (frame.clock_ppm - summary.clock_ppm) * 3 / (count + 2);
        const double own = std::pow(10, frame.power_db / 10);
        power += (own - power) / count;
        noise += (own * std::pow(10, -frame.snr_db / 10) - noise) / count;
        summary.power_db = 10 * std::log10(power);
        summary.snr_db = 10 * std::log10(power / noise);
    }

    cell_summary summary;
    double power = 0, noise = 0;
    double resume_at = -half_frame; //!< No frame before this is handed on again.
};

} // namespace

struct receiver::impl {
    explicit impl(const receiver_options& given)
        : options(given), band(options), search(options.rx_antennas)
    {
        for (const bool extended : { false, true })
            estimators.push_back(make_frequency_estimator(
                numerology(narrow_fft_size, extended).tone_plan(narrow_resource_blocks),
                options.estimator));
        group_detector(diversity_code(max_ports), max_ports, options.detector)
            .require_affordable(1, options.rx_antennas, constellation::named("qpsk"));
    }

    void follow(cell_tracker& tracker, const frame_handler& handle)
    {
        bool was_confirmed = tracker.is_confirmed();
        tracker.follow(band, has_ended, [&](const cell_frame& frame) {
            record& own = records[frame.cell.id];
            own.summary.acquisitions += std::exchange(was_confirmed, true) ? 0 : 1;
            own.resume_at = frame.start / band.step() + half_frame / 2.0;
            own.add(frame);
            carrier = tracker.offset();
            handle(frame);
        });
    }

    bool has_cell() const
    {
        return std::any_of(trackers.begin(), trackers.end(),
                           [](const auto& tracker) { return tracker->is_confirmed(); });
    }

    // A candidate that is still unconfirmed gives way to the next of its identity.
    void adopt(const std::vector<candidate>& candidates,
               const search_window& window,
               const frame_handler& handle)
    {
        for (const candidate& found : candidates) {
            const auto same =
                std::find_if(trackers.begin(), trackers.end(), [&](const auto& each) {
                    return each->known().id == found.cell.id;
                });
            if (same != trackers.end() ? (*same)->is_confirmed()
                                       : trackers.size() == most_trackers)
                continue;
            double earliest = static_cast<double>(band.begin()) - half_frame / 10.0;
            if (const auto known = records.find(found.cell.id); known != records.end())
                earliest = std::max(earliest, known->second.resume_at);
            std::unique_ptr<cell_tracker> tracker =
                cell_tracker::acquire(band, window, found, earliest, options,
                                      *estimators[found.cell.extended_prefix ? 1 : 0]);
            if (!tracker)
                continue;
            follow(*tracker, handle);
            if (same == trackers.end())
                trackers.push_back(std::move(tracker));
            else if (tracker->is_confirmed())
                *same = std::move(tracker);
        }
    }

    // Prefix sync is cheap. It says when to search, and halves the offsets to be tried.
    void search_everywhere(const search_window& window, const frame_handler& handle)
    {
        const std::optional<double> fraction = search.prefix_offset(band, window);
        saw_prefix |= fraction.has_value();
        prefix_windows = fraction ? prefix_windows + 1 : 0;
        // A signal that has just come fills only a part of its first window.
        if (halves < next_blind && !has_ended && prefix_windows != 1 &&
            prefix_windows != 2)
            return;
        next_blind = halves + blind_interval;
        for (const double step : { 0.0, 0.5 })
            if (!has_cell())
                adopt(search.everywhere(band, window, fraction.value_or(0) + step,
                                        options.max_offset_hz / subcarrier_spacing_hz),
                      window, handle);
    }

    void look_for_cells(const frame_handler& handle)
    {
        const int64_t begin =
            std::max(band.begin(), band.end() - int64_t{ search_halves } * half_frame);
        const search_window window{ begin, static_cast<int>(band.end() - begin) };
        if (window.length < half_frame / 10)
            return;
        if (carrier && (!has_cell() || halves >= next_neighbours || has_ended)) {
            adopt(search.at(band, window, *carrier), window, handle);
            next_neighbours = halves + neighbour_interval;
        }
        if (has_cell())
            return;
        search_everywhere(window, handle);
        if (has_cell()) {
            adopt(search.at(band, window, *carrier), window, handle);
            next_neighbours = halves + search_halves;
        }
    }

    void step(const frame_handler& handle)
    {
        for (const auto& tracker : trackers)
            follow(*tracker, handle);
        const auto lost =
            std::stable_partition(trackers.begin(), trackers.end(),
                                  [](const auto& each) { return !each->is_lost(); });
        if (std::any_of(lost, trackers.end(),
                        [](const auto& each) { return each->is_confirmed(); }))
            next_neighbours = next_blind = 0;
        trackers.erase(lost, trackers.end());

        if (++halves % search_halves == 0 || has_ended)
            look_for_cells(handle);
        band.forget(band.end() - int64_t{ kept_halves } * half_frame);
    }

    void restart()
    {
        band = narrow_band(options);
        trackers.clear();
        carrier.reset();
        has_ended = false;
        halves = next_neighbours = next_blind = prefix_windows = 0;
        for (auto& [id, own] : records)
            own.resume_at = record{}.resume_at;
    }

    receiver_options options;
    narrow_band band;
    cell_search search;
    std::vector<std::unique_ptr<frequency_estimator>> estimators; // By prefix.
    std::vector<std::unique_ptr<cell_tracker>> trackers;
    std::map<int, record> records;
    std::optional<double> carrier; // The offset at which a cell was last heard.
    bool has_ended = false, saw_prefix = false;
    int64_t halves = 0, next_neighbours = 0, next_blind = 0;
    int64_t prefix_windows = 0; // In a row, with a prefix but no cell.
};

receiver::receiver(const receiver_options& options) : d(std::make_unique<impl>(options))
{
}
receiver::~receiver() = default;

const receiver_options& receiver::options() const { return d->options; }
bool receiver::saw_prefix() const { return d->saw_prefix; }

void receiver::push(const cf32* const* antennas,
                    size_t count,
                    const frame_handler& handle)
{
    for (size_t done = 0; done < count;) {
        const int64_t before = d->band.end();
        done += d->band.push(antennas, done, count);
        if (d->band.end() > before)
            d->step(handle);
    }
}

void receiver::flush(const frame_handler& handle)
{
    d->band.flush();
    d->has_ended = true;
    d->step(handle);
    d->restart();
}

std::vector<cell_summary> receiver::cells() const
{
    std::vector<cell_summary> all;
    all.reserve(d->records.size());
    for (const auto& [id, own] : d->records)
        all.push_back(own.summary);
    std::stable_sort(all.begin(), all.end(),
                     [](const cell_summary& a, const cell_summary& b) {
                         return a.power_db > b.power_db;
                     });
    return all;
}

} // namespace gr::mimo::dsp::lte
