// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>
#include <pmt/pmt.h>

#include <string>

// The PMT dictionaries of tags and messages: their keys, and how to build and read them.
namespace gr::mimo {

//! The key of the tag on a frame's first item, between stage blocks.
constexpr const char* frame_tag_key = "mimo_frame";

struct field_keys {
    pmt::pmt_t frame_tag = pmt::intern(frame_tag_key);
#define MIMO_KEY(name) pmt::pmt_t name = pmt::intern(#name)
    MIMO_KEY(async_msgs);
    MIMO_KEY(cfo);
    MIMO_KEY(cfo_hz);
    MIMO_KEY(channel);
    MIMO_KEY(channel_shape);
    MIMO_KEY(clock_ppm);
    MIMO_KEY(code);
    MIMO_KEY(crc_ok);
    MIMO_KEY(doppler);
    MIMO_KEY(delay);
    MIMO_KEY(delay_step);
    MIMO_KEY(event_code);
    MIMO_KEY(evm_db);
    MIMO_KEY(failed_stage);
    MIMO_KEY(fallback_detector);
    MIMO_KEY(feedback);
    MIMO_KEY(items);
    MIMO_KEY(iterations);
    MIMO_KEY(last);
    MIMO_KEY(length);
    MIMO_KEY(loading);
    MIMO_KEY(modulation);
    MIMO_KEY(noise_variance);
    MIMO_KEY(payload);
    MIMO_KEY(payload_symbols);
    MIMO_KEY(pdus);
    MIMO_KEY(phasor);
    MIMO_KEY(power_db);
    MIMO_KEY(reports);
    MIMO_KEY(rotation);
    MIMO_KEY(rx_rate);
    MIMO_KEY(rx_time);
    MIMO_KEY(seq);
    MIMO_KEY(sinr_db);
    MIMO_KEY(snr_db);
    MIMO_KEY(sounding);
    MIMO_KEY(start);
    MIMO_KEY(tracker_restarts);
    MIMO_KEY(symbols);
    MIMO_KEY(tx_time);
    MIMO_KEY(user);
    MIMO_KEY(users);
    MIMO_KEY(varying_channel);
    MIMO_KEY(window_advance);
#undef MIMO_KEY
};

const field_keys& keys();

//! Adds a key that the dictionary does not have yet, in constant time.
inline void add_field(pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    dict = pmt::dcons(pmt::cons(key, value), dict);
}

/*! Reads a dictionary that anybody may have written.
 *
 *  Whatever is missing, of the wrong type or out of range throws std::invalid_argument,
 *  naming the field. Vectors may have single or double precision.
 */
class field_reader
{
public:
    explicit field_reader(pmt::pmt_t dict);

    //! A field that is PMT_NIL counts as missing.
    bool has(const pmt::pmt_t& key) const { return !pmt::is_null(value(key)); }
    const pmt::pmt_t& value(const pmt::pmt_t& key) const;

    long integer(const pmt::pmt_t& key, long lowest, long highest) const;
    double real(const pmt::pmt_t& key) const;
    bool boolean(const pmt::pmt_t& key) const;
    std::string text(const pmt::pmt_t& key) const;
    //! A u8vector, or any other vector of whole numbers from 0 to 255.
    std::vector<uint8_t> bytes(const pmt::pmt_t& key) const;
    std::vector<float> reals(const pmt::pmt_t& key) const;
    std::vector<dsp::cf32> complexes(const pmt::pmt_t& key) const;

    [[noreturn]] void refuse(const pmt::pmt_t& key, const std::string& wanted) const;

private:
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> d_fields;
};

} // namespace gr::mimo
