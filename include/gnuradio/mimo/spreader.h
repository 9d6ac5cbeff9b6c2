// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/spreading.h>
#include <gnuradio/sync_block.h>

namespace gr::mimo {

//! Turns symbols into chips. An item is a vector of tones, and each antenna has a port.
class MIMO_API spreader : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<spreader>;

    //! The settings are those of dsp::spreading.
    static sptr make(const std::string& spreading,
                     int antennas,
                     int tones,
                     int length = 0,
                     int rotation = 0);
};

//! The inverse of a spreader with the same settings, for chips that are equalised.
class MIMO_API despreader : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<despreader>;

    static sptr make(const std::string& spreading,
                     int antennas,
                     int tones,
                     int length = 0,
                     int rotation = 0);
};

} // namespace gr::mimo
