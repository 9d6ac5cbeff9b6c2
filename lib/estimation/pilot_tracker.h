// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/linear_filter.h"
#include "estimation/phase_smoother.h"
#include "frame/known_symbols.h"

#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

/*! Follows each user's phase and sample clock through a payload's pilots.
 *
 *  A user alone is matched to its own channel. Several are first separated by an MMSE
 *  filter, which also works when they all send the same pilots. A user's antennas turn
 *  together, so it counts as one sender and takes only one receive antenna.
 */
class pilot_tracker
{
public:
    struct rates {
        double offset = 0; //!< Radians per sample.
        double drift = 0;  //!< Samples of delay per sample.
    };

    explicit pilot_tracker(const frame_format& format);

    //! Reads the frame's `channel` and `noise_variance`.
    void set_channel(const received_frame& frame);

    /*! Writes the user's `rotation`. `training_time` is when the channel estimate holds,
     * in samples from the frame's start, and `offset` is the frequency offset seen there.
     */
    rates track(const received_frame& frame,
                received_user& user,
                double training_time,
                double offset);

private:
    //! What one symbol's pilots tell, for one phase of the pilot pattern.
    struct information {
        double phase; // The pilots' total SNR.
        double slope; // That, times the variance of their tone numbers.
    };

    void join_antennas(const received_frame& frame, int phase);
    void match(const received_frame& frame, int user);
    double fit_drift(int symbols, double first_time);
    double slope_error(int first, int end, double slope);

    frame_format d_format;
    pilot_pattern d_pattern;
    std::vector<int> d_tones;
    std::vector<linear_filter> d_separators; // By phase of the pattern, if it matters.
    tone_grid d_user_links;
    tone_grid d_expected; // One user's pilots, by antenna.
    tone_grid d_weights;  // By phase of the pattern, then antenna.
    std::vector<information> d_information;
    tone_grid d_matched; // A row per pilot: its rotation times its SNR, by symbol.
    tone_grid d_by_symbol;
    tone_grid d_scratch;
    simd_vector<cf32> d_sums;
    phase_smoother d_smoother;
};

} // namespace gr::mimo::dsp
