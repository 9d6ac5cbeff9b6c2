// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"

#include <gnuradio/mimo/dsp/frame_format.h>

#include <optional>

namespace gr::mimo::dsp {

/*! What a user may choose of a decision-directed tracker.
 *
 *  - `detector`: for the tracker's decisions. The default is `mmse` for one stream and
 *    else `m-sic`, or `ml` with more streams than antennas.
 *  - `taps`, `first`: so many whole delays from `first` on. Unset, each frame gets the
 *    narrowest of five ranges that holds its training. `keep` uses only the strongest.
 *  - `doppler`: in subcarrier spacings. Unset, seven designs up to 0.1 cycles a symbol
 *    run side by side, and the best serves. Other predictors assume 0.02.
 *  - `restart=off`: restarts only if a prediction is 60 dB above the signal.
 *  - `domain=tones`: `decisions` follows each tone by itself.
 *  - `loading` (0.05): what `multiuser-ls` adds to its diagonal.
 *
 *  `predictor` is one of these, or a tap_predictor with its own settings:
 *  - `designed`, the default: Wiener coefficients. For `pic` they allow for errors that
 *    feed back, and are stable.
 *  - `transversal`, for `pic`: they ignore that feedback. Unstable ones are refused if
 *    `taps`, `snr_db` and `doppler` are all given, and else replaced by `designed`.
 *    `stability=ignore` keeps them.
 *  - `mmse`, not for `pic`: filters the last symbol and uses it for the next. That is
 *    2D-MMSE, or 1D-MMSE with `order=1`.
 *  - `hold`, not for `pic`: the last estimate.
 *
 *  The first three take `order` (8 past symbols, up to 64), `snr_db` (of one transmit
 *  antenna on a tone; measured if unset), `spectrum` (`uniform` or `jakes`) and
 *  `profile` (`measured` scales each tap by the share of its power that is not noise,
 *  and `flat` does not).
 */
struct decision_settings {
    //! How the transmit antennas are told apart.
    enum separation_type { alone, least_squares, cancellation };

    //! For `decisions`, `multiuser-ls`, `pic` or `rls-pic`. Throws std::invalid_argument
    //! for what cannot work with this format.
    decision_settings(const frame_format& format, method_settings& given);

    //! Whether designed_predictor serves, and not a tap_predictor.
    bool is_designed() const;

    separation_type separation = cancellation;
    std::string detector;
    std::string predictor;
    bool restarts = true;

    bool on_tones = false; //!< Every tone is followed by itself.
    int taps = 0;          //!< Whole delays from `first` on. 0 fits them to each frame.
    int first = 0;
    int keep = 0;       //!< If not 0, only so many of the strongest are used.
    double loading = 0; //!< Of the least-squares fit, over a symbol's energy.

    std::optional<double> doppler; //!< In cycles per symbol.

    // Of designed_predictor.
    int order = 1;
    std::optional<double> snr;
    bool jakes = false;
    bool weighs_taps = false;
    bool may_be_unstable = false;
};

} // namespace gr::mimo::dsp
