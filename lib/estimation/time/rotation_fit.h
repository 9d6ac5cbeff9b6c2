// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/time/sounding_series.h"

namespace gr::mimo::dsp {

//! A rate and how well it is known.
struct uncertain {
    double value = 0;
    double variance = 0;

    //! Takes in a measurement of how far the value is off.
    void correct(double error, double error_variance)
    {
        const double gain = variance / (variance + error_variance);
        if (std::isfinite(gain * error)) {
            value += gain * error;
            variance *= 1 - gain;
        }
    }
};

//! Soundings `first`, `first + step`, ... each with the one `gap` later.
struct sounding_pairs {
    int first, step, gap;
};

//! Pairs that share their tones, by rising time between them.
std::vector<sounding_pairs> widening_pairs(const sounding_series& series);

/*! What a user's oscillators do to all its links alike: a frequency offset, a clock error
 *  that tilts the phase across the band, and phase noise. Without them, only the fading
 * is left to filter.
 */
class rotation_fit
{
public:
    explicit rotation_fit(const frame_format& format);

    //! `offset` is what is known beforehand, in radians per symbol.
    void find_rates(const sounding_series& series, uncertain offset);

    //! Turns the soundings back, and finds the phase noise between them on the way.
    void remove(sounding_series& series);

    //! Writes the rotation at a time, in symbols, since the lead's sounding.
    void spell_out(double time, grid_view row) const;
    //! The rotation over a short time, by the rates alone.
    void spell_out_step(double symbols, grid_view row) const;

    double offset() const { return d_offset.value; }
    //! In radians per symbol, on the tone that turns fastest.
    double fastest_turn() const;
    double clock_ppm() const;

private:
    struct pair_sums {
        cf64 product;    // Of later and earlier values.
        double size = 0; // The same, with each pair's own phase taken out.
        double tilt = 0; // The phase's slope across tones, times `spread`.
        double spread = 0;
        double signal = 0; // The energy without the noise.
        double noise = 0;
        double noise_gain = 0;
        int pairs = 0;
    };

    pair_sums correlate(const sounding_series& series, sounding_pairs pairs, double tilt);
    void search_tilt(const sounding_series& series, sounding_pairs pairs, double span);
    void find_phase_noise(const sounding_series& series);
    void write(double phase, double slope, grid_view row) const;

    double d_tilt_per_ppm;
    int d_edge = 0; // The largest tone number.
    simd_vector<float> d_tones;
    tone_grid d_rows;
    uncertain d_offset;
    uncertain d_tilt; // Radians per tone and symbol.
    std::vector<double> d_times;
    std::vector<double> d_phases; // At those times. Empty without phase noise.
};

} // namespace gr::mimo::dsp
