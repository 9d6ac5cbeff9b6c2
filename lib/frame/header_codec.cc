// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/header_codec.h"

#include <gnuradio/mimo/dsp/constellation.h>
#include <gnuradio/mimo/dsp/crc.h>
#include <gnuradio/mimo/dsp/scrambler.h>

#include "base/names.h"
#include "frame/header_bits.h"
#include "frame/tone_loading.h"

#include <algorithm>
#include <array>

namespace gr::mimo::dsp {
namespace {

// Every version must keep the version and the CRC in place.
constexpr header_field version_field{ 0, 3 };
constexpr header_field layout_field{ 3, 5 };
constexpr header_field modulation_field{ 8, 3 };
constexpr header_field code_field{ 11, 6 };
constexpr header_field length_field{ 17, 16 };
constexpr header_field sequence_field{ 33, 16 };
constexpr header_field last_field{ 49, 1 };
constexpr header_field crc_field{ 50, 16 };
constexpr int header_bits = 66;

using header_bytes = std::array<uint8_t, (header_bits + 7) / 8>;

// Over the bits before the CRC, filled with zeros to whole bytes.
unsigned checksum(header_bytes bytes)
{
    bytes[crc_field.offset / 8] &= 0xff00U >> (crc_field.offset % 8);
    return crc16(bytes.data(), crc_field.offset / 8 + 1);
}

// Tells apart formats whose headers look alike but whose payloads do not.
unsigned layout_of(const frame_format& format)
{
    const format_spec& spec = format.spec();
    std::string text = spec.scheme;
    for (const int number :
         { spec.users, spec.antennas, format.pilot_count(), int{ spec.crc },
           int{ spec.scrambler }, int{ spec.interleaver } })
        text += " " + std::to_string(number);
    if (const int symbols = spec.users * format.scheme().symbols();
        format.scheme().uses() > 1 && symbols > 2)
        text += " symbols " + std::to_string(symbols);
    if (const spreading* map = format.scheme().spread())
        text += " " + map->kind() + " " + std::to_string(map->length()) + " " +
                std::to_string(spec.spreading_rotation);
    if (format.is_spread())
        text += " spread";
    if (spec.shared_training)
        text += " shifted";
    if (spec.training_interval > 0)
        text += " training " + std::to_string(spec.training_interval);
    if (spec.scattered_spacing > 0)
        text += " scattered " + std::to_string(spec.scattered_spacing) + " " +
                std::to_string(spec.scattered_interval);
    if (spec.subbands > 0)
        text += " loading " + std::to_string(spec.subbands);
    for (const std::string& code : spec.extra_codes)
        text += " " + code;
    return crc16(reinterpret_cast<const uint8_t*>(text.data()), text.size()) % 31;
}

} // namespace

header_codec::header_codec(const frame_format& format)
    : d_format(format),
      d_rows(format.header_symbols()),
      d_tones(format.used_count()),
      d_layout(layout_of(format)),
      d_code(make_code("conv:1/2"))
{
    // The step spreads neighbouring bits over the band. Spare tones repeat bits.
    constexpr int step = 37;
    const int rows = std::min(d_rows, (frame_header_coded_bits + d_tones - 1) / d_tones);
    if (format.spec().subbands > 0)
        d_loading.emplace(format, rows);
    for (int i = 0; i < rows * d_tones; ++i)
        d_carriers.push_back({ i / d_tones, format.grid_index()[i % d_tones],
                               i * step % frame_header_coded_bits,
                               scrambler_bit(i) ? -1.0F : 1.0F });
}

void header_codec::encode(const frame_header& header, tone_grid& symbols)
{
    check_loading(d_format, header.loading);
    header_bytes bytes{};
    put(bytes, version_field, frame_header_version);
    put(bytes, layout_field, d_layout);
    put(bytes, modulation_field,
        index_of(modulation_names(), header.modulation, "modulation"));
    put(bytes, code_field, d_format.code_number(header.code));
    put(bytes, length_field, header.length);
    put(bytes, sequence_field, header.seq);
    put(bytes, last_field, header.last);
    put(bytes, crc_field, checksum(bytes));

    std::array<uint8_t, frame_header_coded_bits> coded;
    d_code->encode(bytes.data(), header_bits, coded.data());
    symbols.reset(d_rows, d_tones);
    const grid_view rows = symbols.from(0);
    for (const carrier& each : d_carriers)
        rows.re(each.row)[each.tone] = each.sign * (2 * coded[each.bit] - 1);
    if (d_loading)
        d_loading->encode(header.loading, get(bytes, crc_field), symbols);
}

header_codec::verdict header_codec::decode(const tone_grid& symbols, frame_header& header)
{
    std::array<float, frame_header_coded_bits> llrs{};
    const const_grid_view soft = symbols.from(0);
    for (const carrier& each : d_carriers)
        llrs[each.bit] += each.sign * soft.re(each.row)[each.tone];
    header_bytes bytes{};
    d_code->decode(llrs.data(), header_bits, bytes.data());

    if (get(bytes, crc_field) != checksum(bytes))
        return corrupt;
    if (get(bytes, version_field) != frame_header_version ||
        get(bytes, layout_field) != d_layout ||
        get(bytes, modulation_field) >= modulation_names().size() ||
        d_format.codes()[get(bytes, code_field)].empty())
        return foreign;
    if (d_loading) {
        auto loading = d_loading->decode(symbols, get(bytes, crc_field));
        if (!loading)
            return corrupt;
        header.loading = std::move(*loading);
    }
    header.modulation = modulation_names()[get(bytes, modulation_field)];
    header.code = d_format.codes()[get(bytes, code_field)];
    header.length = static_cast<int>(get(bytes, length_field));
    header.seq = get(bytes, sequence_field);
    header.last = get(bytes, last_field) != 0;
    return valid;
}

} // namespace gr::mimo::dsp
