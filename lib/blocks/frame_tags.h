// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fields.h"

#include <gnuradio/mimo/dsp/packet_codec.h>
#include <gnuradio/mimo/dsp/received_frame.h>

// The core's headers, reports and frames as PMT dictionaries, as docs/blocks.md describes
// them. The readers throw std::invalid_argument for anything that the core cannot take.
namespace gr::mimo {

//! A frame without a payload still has one item, which carries its tag.
inline size_t payload_items(int payload_symbols) { return std::max(payload_symbols, 1); }

void add_header(pmt::pmt_t& dict, const std::optional<dsp::frame_header>& header);
//! Also checks that the header's packet takes `payload_symbols`.
dsp::frame_header
read_header(const field_reader& fields, dsp::packet_codec& codec, int payload_symbols);
int read_payload_symbols(const field_reader& fields, const dsp::frame_format& format);

//! Turns reports into dictionaries, without `payload` and `cfo_hz`.
class report_writer
{
public:
    explicit report_writer(const dsp::frame_format& format) : d_format(format) {}

    //! The fields that go with a PDU.
    pmt::pmt_t summarise(const dsp::frame_report& report,
                         const std::optional<dsp::device_time>& time);
    void add_details(pmt::pmt_t& dict, const dsp::frame_report& report) const;

private:
    pmt::pmt_t settled_fields(const dsp::frame_report& report);

    dsp::frame_format d_format;
    // The fields that seldom change are the shared tail of successive dictionaries.
    dsp::frame_report d_settled;
    pmt::pmt_t d_settled_fields;
};

//! Moves all of a received_frame but its streams to and from the tag between two stages.
//! The writers keep whatever else `tag` holds.
class receive_tags
{
public:
    explicit receive_tags(const dsp::frame_format& format);

    //! `payload_symbols`, and `users` with their reports and rotations.
    pmt::pmt_t write_users(const dsp::received_frame& frame, const pmt::pmt_t& tag);
    void read_users(const pmt::pmt_t& tag, dsp::received_frame& frame);

    pmt::pmt_t write_advance(const dsp::received_frame& frame,
                             const pmt::pmt_t& tag) const;
    //! Needs the frame's `payload_symbols`.
    void read_advance(const pmt::pmt_t& tag, dsp::received_frame& frame) const;

    //! `channel` on the data tones, and `noise_variance`.
    pmt::pmt_t write_channel(const dsp::received_frame& frame,
                             const pmt::pmt_t& tag) const;
    //! Needs the frame's `rx_antennas`.
    void read_channel(const pmt::pmt_t& tag, dsp::received_frame& frame) const;

private:
    dsp::frame_report read_report(const field_reader& fields, int most_symbols);

    dsp::frame_format d_format;
    dsp::packet_codec d_codec;
    report_writer d_reports;
};

} // namespace gr::mimo
