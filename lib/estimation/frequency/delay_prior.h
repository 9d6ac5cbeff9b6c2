// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::mimo::dsp {

//! What is assumed of a channel: independent paths, whose powers sum to 1.
struct delay_prior {
    //! Scales the powers, and sorts the paths.
    delay_prior(const std::vector<double>& path_delays,
                const std::vector<double>& path_powers);

    //! Equal taps from delay 0 on, without the last of every `drop` unless that is 0.
    static delay_prior flat(int taps, int drop = 0);
    //! Taps that decay by a factor of 2 * taps. Ancora (2010), section 2.4.2.
    static delay_prior exponential(int taps);

    //! The paths as they leak onto `taps` whole delays from `first` on.
    delay_prior sampled(int first, int taps) const;

    int count() const { return static_cast<int>(delays.size()); }
    double span() const { return delays.back() - delays.front() + 1; }

    std::vector<double> delays; //!< In samples, rising.
    std::vector<double> powers;
};

} // namespace gr::mimo::dsp
