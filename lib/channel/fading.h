// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel.h>

namespace gr::mimo::dsp {

//! The taps [rx, input, tap] between the antennas, before the users' gains.
class fading
{
public:
    //! Throws std::invalid_argument if the fading's settings are wrong.
    explicit fading(const channel_options& options);

    //! The taps of one realisation, which depend on nothing but the seed and `number`.
    std::vector<cf32> draw(uint64_t number) const;

    //! The mean power gain from one input to one receive antenna.
    double mean_gain(int input) const;

private:
    int d_inputs;
    int d_rx_antennas;
    uint64_t d_seed;
    std::vector<cf32> d_fixed;         //!< [rx, input, tap]
    std::vector<double> d_path_powers; //!< Of the random part of each link.
};

} // namespace gr::mimo::dsp
