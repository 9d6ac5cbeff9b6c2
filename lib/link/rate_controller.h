// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

#include "link/link_planner.h"
#include "link/loss_model.h"

namespace gr::mimo::dsp {

/*! Chooses the offer and the code with the most throughput within a target packet loss.
 *
 *  Two things are learnt. How far an offer's SNR moves before its frame is sent gives a
 *  forecast and its spread. Which frames arrive gives a distribution of the loss model's
 *  error in dB, by Bayes' rule, so a late outcome causes no oscillation.
 *
 *  An offer is a number of streams and a modulation, with the SNR of a flat channel that
 *  is as good as its tones' MMSE SINRs. A code's threshold is found once, by decoding
 *  seeded noise. A fifth of the target loss is spent on trying faster settings. A jump
 *  of over 4 dB and five spreads starts the forecast anew.
 */
class rate_controller
{
public:
    struct choice {
        int offer = 0;
        int code = 0;
        float margin_db = 0; //!< Of the forecast, over the code's threshold.
        float spread_db = 0;
        float forecast_db = 0;
    };

    //! Throws std::invalid_argument for an unknown name or setting.
    rate_controller(const frame_format& format, const std::string& method);

    int most_bits() const { return d_most_bits; }
    const std::string& code(const choice& chosen) const
    {
        return d_codes[chosen.code].name;
    }

    //! Whether a frame's SNR was too far from its forecast to be fading as before. The
    //! forecasts then start anew.
    bool notice_jump(const choice& chosen, double snr_db);
    //! Takes the SNR that each offer of a plan had when its frames were sent.
    void compare(const link_plan& plan, const std::vector<double>& snr_db);
    void learn(const choice& chosen, bool arrived);
    //! Call it after those two, and before choose().
    void set_plan(const link_plan& plan);

    //! For the next frame. Now and then it tries a faster setting than the best.
    choice choose(int packet_bytes);

private:
    struct code_entry {
        std::string name;
        std::unique_ptr<channel_code> code;
        loss_model::code_threshold threshold;
    };
    struct forecast {
        int bits;
        double symbol_bits, snr_db, spread_db;
    };
    struct comparison {
        double planned_db, found_db;
    };

    static forecast foresee(const link_plan::offer& offer,
                            const std::deque<comparison>& past);
    void update_belief();
    double expected_loss(const choice& chosen) const;
    void decide(int packet_bytes);

    frame_format d_format;
    double d_target_loss;
    int d_most_bits;
    size_t d_memory;
    std::vector<code_entry> d_codes;
    std::vector<std::deque<comparison>> d_past; // By offer.
    std::vector<forecast> d_forecasts;
    std::vector<double> d_evidence; // Log-likelihoods, [the model's error][loss floor].
    std::vector<double> d_belief;   // The probability of each error.
    int d_decided_bytes = 0;
    choice d_best, d_trial;
    double d_trial_credit = 0;
};

} // namespace gr::mimo::dsp
