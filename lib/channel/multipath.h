// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

#include "channel/fading.h"

namespace gr::mimo::dsp {

/*! The fading as a filter that changes with time, which counts output samples.
 *
 *  Time is cut into segments, fixed from the start of the burst. In each, a tap is a
 * cubic that stays within -75 dB of its true course, or a constant if the taps are
 * frozen.
 */
class multipath
{
public:
    //! Throws std::invalid_argument if the fading's settings are wrong.
    explicit multipath(const channel_options& options);

    const fading& model() const { return d_model; }
    bool is_moving() const { return d_doppler > 0; }

    //! Changes to another realisation, which begins at `time`.
    void draw(uint64_t number, int64_t time);
    //! Counts the frozen spans from `time`.
    void start_burst(int64_t time);

    void set_seed(uint64_t seed) { d_model.set_seed(seed); } //!< For the next draw.
    void set_doppler(int64_t now, double cycles_per_sample);
    void set_matrix(const std::vector<cf32>& matrix);
    void set_input_gains(const std::vector<float>& gains);

    //! h[rx, input, tap]
    std::vector<cf32> taps_at(double time) const;

    //! Adds `count` samples from `time` on to each antenna's output, from index `first`.
    //! `inputs` has a row for each: tap_count - 1 earlier samples, then these.
    void filter(const_grid_view inputs,
                int64_t time,
                int count,
                channel::antenna_samples& output,
                size_t first);

private:
    struct segment {
        int64_t begin = 0;
        int64_t end = 0;
        double centre() const { return 0.5 * static_cast<double>(begin + end - 1); }
    };

    segment segment_at(int64_t time) const;
    double wavelengths_at(double time) const;

    fading d_model;
    int d_inputs;
    std::vector<int64_t> d_frozen_edges; //!< Of the spans from the start of the burst.
    int64_t d_burst_start = 0;

    double d_doppler = 0;
    int64_t d_anchor_time = 0;
    double d_anchor_wavelengths = 0;

    segment d_segment; //!< The one that d_series is for.
    int d_terms = 1;
    std::vector<cf32> d_series;
    std::vector<cf32> d_sum;
};

} // namespace gr::mimo::dsp
