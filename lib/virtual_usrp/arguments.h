// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel.h>

#include <uhd/types/device_addr.hpp>

#include <cstdint>
#include <limits>
#include <map>
#include <string>

namespace gr::mimo::virtual_usrp {

using arguments = std::map<std::string, std::string>;

struct fault {
    int64_t every = 0; //!< 0 is never.
    int64_t limit = std::numeric_limits<int64_t>::max();
};

struct medium_settings {
    bool paced = false;
    double grace_s = 1;
    double snr_db = 40;
    //! The fading's settings, but for those that depend on the antennas or the rate.
    dsp::channel_options channel;
    double doppler_hz = 0;
    uint64_t seed = 0;
    std::string log;
    arguments given;
};

struct device_settings {
    double cfo_hz = 0;
    double phase_noise_hz = 0;
    double clock_ppm = 0;
    double delay = 0;
    double skew = 0;
    double dc = 0;
    fault overflow, late, underflow, sequence_error;
    int64_t overflow_length = 1000;
    arguments given;
};

arguments arguments_in(const uhd::device_addr_t& address);

//! The value of `key`, which must be fit to name a device or a medium.
std::string name_in(const arguments& given, const char* key, const char* otherwise);

/*! Adds arguments to those given before. Throws std::invalid_argument for an unknown key,
 *  a bad value, or a value that contradicts an earlier one.
 */
void merge_arguments(const arguments& given, medium_settings&, device_settings&);

} // namespace gr::mimo::virtual_usrp
