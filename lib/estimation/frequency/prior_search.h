// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/delay_response.h"
#include "estimation/frequency/prior_filter.h"

#include <functional>
#include <map>
#include <optional>

namespace gr::mimo::dsp {

//! What is told of the links. What is not told is estimated from each row.
struct link_knowledge {
    //! The prior for a number of taps.
    std::function<delay_prior(int)> shape = [](int taps) {
        return delay_prior::flat(taps);
    };
    std::optional<int> taps;
    std::optional<delay_prior> profile; //!< Takes the place of those two.
    std::optional<double> timing;       //!< Samples that are added to the prior's delays.
    bool fractional_timing = false;     //!< Otherwise it is sought in whole samples.
    std::optional<double> power;
    std::optional<double> noise;
    int sharing = 1; //!< As for prior_filter.
};

//! Finds the delay spread and the timing under which a row is most likely.
class prior_search
{
public:
    prior_search(const frame_format& format, link_knowledge known);

    //! Holds until the next call of find().
    struct result {
        const tone_set& measured;
        const delay_prior& prior;
        prior_filter& filter;
        double timing;
        link_levels levels;
        const_grid_view values; //!< By rising frequency, without the timing.

        prior_filter::gain_law wiener() const
        {
            return { 1, levels.noise / levels.power };
        }
    };

    //! Designs the filters for a list of measured tones, unless that is done.
    void prepare(const std::vector<int>& measured) { pattern_of(measured); }

    //! The arguments are those of frequency_estimator::estimate().
    result
    find(const std::vector<int>& measured, const_grid_view link, float error_variance);

    //! Writes the filtered row in grid order, and returns its expected error variance.
    float apply(const result& found, prior_filter::gain_law law, grid_view link);

    //! Delays used tones by rising frequency, and writes them in grid order.
    void place(grid_view rising, double timing, grid_view link);

    const tone_set& used() const { return d_used; }

private:
    struct pattern {
        tone_set measured;
        delay_range range;
        std::vector<float> taper;
        std::vector<delay_prior> priors; // Narrowest first.
        std::vector<prior_filter> filters;
    };
    struct trial {
        size_t prior;
        double timing;
        double cost;
    };

    pattern& pattern_of(const std::vector<int>& measured);
    void measure_profile(const pattern& own);
    void rank_timings(const pattern& own, const delay_prior& prior, size_t wanted);
    const_grid_view retimed(const pattern& own, double timing);
    trial judge(pattern& own, size_t prior, double timing, link_levels levels);
    trial refine(pattern& own, trial best, link_levels levels);
    trial likeliest(pattern& own, link_levels levels);

    frame_format d_format;
    link_knowledge d_known;
    tone_set d_used;
    delay_response d_response;
    std::map<std::vector<int>, pattern> d_patterns;
    std::vector<double> d_energy_before; // Each delay of the range, and its end.
    std::vector<std::pair<double, double>> d_timings; // With the energy that each covers.
    std::vector<trial> d_trials;
    tone_grid d_rows;
};

} // namespace gr::mimo::dsp
