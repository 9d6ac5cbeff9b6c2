// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/arguments.h"

#include "base/names.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace gr::mimo::virtual_usrp {
namespace {

using parser = std::function<void(const char* key, const std::string& text)>;

struct argument {
    const char* name;
    arguments* given; //!< Of the medium or of the device. Null: it has no effect here.
    parser parse;
};

template <class T>
parser number(T& target, double lowest, double highest)
{
    return [&target, lowest, highest](const char* key, const std::string& text) {
        constexpr bool whole = std::is_integral_v<T>;
        double value = 0;
        const char* end = text.data() + text.size();
        const auto result = std::from_chars(text.data(), end, value);
        if (result.ec != std::errc() || result.ptr != end ||
            (whole && value != std::floor(value)))
            throw std::invalid_argument(std::string(key) + " is '" + text + "': give a " +
                                        (whole ? "whole number" : "number"));
        dsp::require_range(key, value, lowest, highest);
        target =
            static_cast<std::conditional_t<std::is_arithmetic_v<T>, T, float>>(value);
    };
}

parser text(std::string& target)
{
    return [&target](const char*, const std::string& value) { target = value; };
}

std::vector<argument> table(medium_settings& m, device_settings& d)
{
    constexpr double many = 1e15;
    constexpr double infinity = std::numeric_limits<double>::infinity();
    return {
        { "type", nullptr, {} },
        { "serial", nullptr, {} },
        { "medium", nullptr, {} },
        { "paced", &m.given, number(m.paced, 0, 1) },
        { "grace", &m.given, number(m.grace_s, 0.01, 100) },
        { "snr_db", &m.given, number(m.snr_db, -100, infinity) },
        { "fading", &m.given, text(m.channel.fading) },
        { "profile", &m.given, text(m.channel.profile) },
        { "taps", &m.given, number(m.channel.taps, 1, 4096) },
        { "tap_spacing", &m.given, number(m.channel.tap_spacing, 0, 4095) },
        { "decay_db", &m.given, number(m.channel.decay_db, 0, 100) },
        { "k_factor_db", &m.given, number(m.channel.k_factor_db, -100, 100) },
        { "hold_fading", &m.given, number(m.channel.hold_fading, 0, 1) },
        { "doppler_hz", &m.given, number(m.doppler_hz, 0, 1e6) },
        { "spectrum", &m.given, text(m.channel.spectrum) },
        { "rx_correlation", &m.given, number(m.channel.rx_correlation[0], -1, 1) },
        { "tx_correlation", &m.given, number(m.channel.tx_correlation[0], -1, 1) },
        { "seed", &m.given, number(m.seed, 0, many) },
        { "log", &m.given, text(m.log) },
        { "cfo_hz", &d.given, number(d.cfo_hz, -1e9, 1e9) },
        { "phase_noise_hz", &d.given, number(d.phase_noise_hz, 0, 1e6) },
        { "clock_ppm", &d.given, number(d.clock_ppm, -1e4, 1e4) },
        { "delay", &d.given, number(d.delay, 0, 50000) },
        { "skew", &d.given, number(d.skew, 0, 1000) },
        { "dc", &d.given, number(d.dc, -1, 1) },
        { "overflow_every", &d.given, number(d.overflow.every, 0, many) },
        { "overflow_length", &d.given, number(d.overflow_length, 1, many) },
        { "overflows", &d.given, number(d.overflow.limit, 0, many) },
        { "late_every", &d.given, number(d.late.every, 0, many) },
        { "lates", &d.given, number(d.late.limit, 0, many) },
        { "underflow_every", &d.given, number(d.underflow.every, 0, many) },
        { "underflows", &d.given, number(d.underflow.limit, 0, many) },
        { "sequence_error_every", &d.given, number(d.sequence_error.every, 0, many) },
        { "sequence_errors", &d.given, number(d.sequence_error.limit, 0, many) },
        { "master_clock_rate", nullptr, {} },
        { "num_recv_frames", nullptr, {} },
        { "num_send_frames", nullptr, {} },
        { "recv_frame_size", nullptr, {} },
        { "send_frame_size", nullptr, {} },
    };
}

//! Lets the channel model refuse now what it would refuse when a burst is sent.
void try_fading(const medium_settings& medium)
{
    dsp::channel_options options = medium.channel;
    if (options.fading == "none" && options.taps != 1)
        throw std::invalid_argument("taps is " + std::to_string(options.taps) +
                                    " but fading is 'none': add fading=rayleigh");
    options.tx_antennas = dsp::max_streams;
    options.rx_antennas = dsp::max_rx_antennas;
    options.samp_rate = 1e6;
    options.doppler = medium.doppler_hz > 0 ? dsp::max_doppler : 0;
    const dsp::channel model(options);
}

} // namespace

arguments arguments_in(const uhd::device_addr_t& address)
{
    arguments given;
    for (const std::string& key : address.keys())
        given[key] = address[key];
    return given;
}

std::string name_in(const arguments& given, const char* key, const char* otherwise)
{
    const auto found = given.find(key);
    if (found == given.end())
        return otherwise;
    const std::string& name = found->second;
    const auto plain = [](unsigned char c) {
        return c < 128 && (std::isalnum(c) != 0 || c == '_' || c == '-' || c == '.');
    };
    if (name.empty() || name.size() > 63 || !std::all_of(name.begin(), name.end(), plain))
        throw std::invalid_argument(std::string(key) + " is '" + name +
                                    "': use 1 to 63 letters, digits, '_', '-' or '.'");
    return name;
}

void merge_arguments(const arguments& given,
                     medium_settings& medium,
                     device_settings& device)
{
    const auto known = table(medium, device);
    const auto names = dsp::names_in(known);
    for (const auto& [key, value] : given) {
        const argument& entry = known[dsp::index_of(names, key, "a device argument")];
        if (!entry.given)
            continue;
        entry.parse(entry.name, value);
        const std::string& earlier = entry.given->emplace(key, value).first->second;
        if (earlier != value)
            throw std::invalid_argument(
                std::string(key).append(" is '").append(value).append("' but was '") +
                earlier + "' before: give it once, or use another " +
                (entry.given == &medium.given ? "medium=NAME" : "serial=NAME"));
    }
    try_fading(medium);
}

} // namespace gr::mimo::virtual_usrp
