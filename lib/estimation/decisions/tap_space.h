// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/decisions/decision_settings.h"
#include "estimation/time/tap_transform.h"

namespace gr::mimo::dsp {

//! The delays in which a decision-directed tracker follows a frame's links.
class tap_space
{
public:
    tap_space(const frame_format& format, const decision_settings& settings);

    //! About the most taps that fit() may choose.
    static int widest(const frame_format& format);

    /*! Unless the delays are set, takes the narrowest range that leaves only the errors
     * of these least-squares rows outside. Returns their variance by what is outside, but
     *  no more than the one given.
     */
    float fit(const tone_grid& links, float error_variance);

    const tap_transform* range() const { return d_chosen; }
    int taps() const { return d_chosen != nullptr ? d_chosen->taps() : d_tones; }
    void to_taps(const_grid_view tones, grid_view taps) const;
    void to_tones(const_grid_view taps, grid_view tones) const;

private:
    float energy_outside(const tone_grid& links);

    frame_format d_format;
    int d_tones;
    std::vector<std::optional<tap_transform>> d_ranges; // Each is made when first needed.
    const tap_transform* d_chosen = nullptr;            // Null for tones.
    tone_grid d_scratch;
};

} // namespace gr::mimo::dsp
