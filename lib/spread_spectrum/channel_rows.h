// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/row_ops.h"

namespace gr::mimo::dsp::spread {

//! How the taps of a symbol_channel are laid out.
struct tap_shape {
    int lags;
    int users;
    int branches;

    size_t size() const { return at(lags, 0); }
    size_t at(int lag, int user, int branch = 0) const
    {
        return (static_cast<size_t>(lag) * users + user) * branches + branch;
    }
    //! The place of an antenna's tap, counted in chips.
    size_t at_chip(int chip, int user, int antenna, int chips) const
    {
        return at(chip / chips, user, antenna * chips + chip % chips);
    }

    double energy(const std::vector<cf32>& taps, int user) const
    {
        double sum = 0;
        for (int lag = 0; lag < lags; ++lag)
            for (int u = 0; u < branches; ++u)
                sum += std::norm(taps[at(lag, user, u)]);
        return sum;
    }

    void silence(std::vector<cf32>& taps, int user) const
    {
        for (int lag = 0; lag < lags; ++lag)
            std::fill_n(&taps[at(lag, user)], branches, 0);
    }

    //! Takes a user's signal out of a row for each branch. `sent` is read from `lags - 1`
    //! symbols before its start.
    void cancel(const std::vector<cf32>& taps,
                int user,
                const_grid_view sent,
                tone_grid& rows) const
    {
        for (int u = 0; u < branches; ++u)
            for (int lag = 0; lag < lags; ++lag)
                row::add_scaled(sent.from_tone(-lag), -taps[at(lag, user, u)],
                                rows.tones(), rows.from(u));
    }
};

} // namespace gr::mimo::dsp::spread
