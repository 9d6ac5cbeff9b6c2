// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/decisions/decision_settings.h"
#include "estimation/time/tap_predictor.h"

#include <gnuradio/mimo/dsp/pic_design.h>

namespace gr::mimo::dsp {

/*! Predicts all links' taps for the scheme's next group of symbols. Grids have a row for
 *  each transmit antenna, with the receive antennas' taps side by side.
 *
 *  It runs a tap_predictor for each row, or the coefficients of design_pic(). If no
 * Doppler is given it runs the designs for several, and uses the one that has lately been
 * best.
 */
class link_predictor
{
public:
    //! What a frame's training shows.
    struct conditions {
        int rx_antennas = 0;
        int taps = 0;
        std::vector<int> antennas; //!< The transmit antennas to follow.
        std::vector<double> snr;   //!< Of each of those.
        double enhancement = 1;    //!< Of the noise, by dividing by the symbols.
    };

    link_predictor(const frame_format& format,
                   const decision_settings& settings,
                   method_settings& given);

    void design(const conditions& found);
    //! Forgets the past.
    void start();
    //! Takes the next taps and their rows' error variances. Rows that it does not follow
    //! are left alone.
    void predict(const tone_grid& noisy, const float* variances, tone_grid& next);

private:
    struct candidate {
        double doppler; // In cycles per step.
        std::vector<std::vector<double>> coefficients;
        tone_grid prediction;
        double error = 0;
    };

    void design(candidate& made) const;
    const candidate& run_candidates(const tone_grid& noisy);
    void weigh(int antenna, float noise, grid_view taps);

    decision_settings d_settings;
    int d_tones, d_slots, d_transmitters;
    conditions d_found;
    int d_lanes = 0;
    int d_steps = 0;
    std::vector<std::unique_ptr<tap_predictor>> d_adaptive; // By antenna.
    std::vector<candidate> d_candidates;
    tone_grid d_history;        // A ring of `order` grids.
    std::vector<float> d_power; // [antenna][tap]
    std::vector<float> d_noise; // By antenna.
};

} // namespace gr::mimo::dsp
