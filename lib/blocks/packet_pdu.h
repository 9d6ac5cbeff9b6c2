// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/names.h"
#include "blocks/fields.h"

#include <gnuradio/mimo/dsp/frame_header.h>

#include <optional>
#include <stdexcept>

// How the transmitting blocks read a PDU. A fault throws std::invalid_argument.
namespace gr::mimo {

inline field_reader packet_metadata(const pmt::pmt_t& message)
{
    if (!message || !pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        throw std::invalid_argument(
            "it is not a PDU of bytes: send a pair of a dictionary and a u8vector");
    return field_reader(pmt::car(message));
}

inline int packet_length(const pmt::pmt_t& bytes)
{
    dsp::require_range("its length in bytes", pmt::length(bytes), 1,
                       dsp::max_packet_bytes);
    return static_cast<int>(pmt::length(bytes));
}

//! What a PDU's metadata asks of its frame.
class packet_choices
{
public:
    explicit packet_choices(const field_reader& metadata)
    {
        const field_keys& key = keys();
        if (metadata.has(key.modulation))
            d_modulation = metadata.text(key.modulation);
        if (metadata.has(key.code))
            d_code = metadata.text(key.code);
        d_is_last = metadata.has(key.last) && metadata.boolean(key.last);
    }

    bool sets_rate() const { return d_modulation || d_code; }

    void apply(dsp::frame_header& header) const
    {
        if (d_modulation)
            header.modulation = *d_modulation;
        if (d_code)
            header.code = *d_code;
        header.last = d_is_last;
    }

private:
    std::optional<std::string> d_modulation, d_code;
    bool d_is_last;
};

} // namespace gr::mimo
