// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"

#include <gnuradio/mimo/dsp/frame_format.h>

#include <optional>

namespace gr::mimo::dsp {

//! What a user may choose of a decision-directed tracker.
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
