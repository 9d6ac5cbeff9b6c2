// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tags.h"

#include "blocks/stream_clock.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <tuple>

namespace gr::mimo {
namespace {

using pmt::pmt_t;
using std::to_string;

pmt_t to_pmt(const std::vector<float>& values)
{
    return pmt::init_f32vector(values.size(), values.data());
}

pmt_t to_pmt(const std::vector<dsp::cf32>& values)
{
    return pmt::init_c32vector(values.size(), values.data());
}

// A format without a header knows its payload, but sends no `seq` or `last`.
void add_header_but_seq(pmt_t& dict,
                        const std::optional<dsp::frame_header>& header,
                        bool sent = true)
{
    const field_keys& key = keys();
    add_field(dict, key.last,
              header && sent ? pmt::from_bool(header->last) : pmt::PMT_NIL);
    add_field(dict, key.loading,
              header && !header->loading.empty()
                  ? pmt::init_u8vector(header->loading.size(), header->loading)
                  : pmt::PMT_NIL);
    add_field(dict, key.length, header ? pmt::from_long(header->length) : pmt::PMT_NIL);
    add_field(dict, key.code, header ? pmt::intern(header->code) : pmt::PMT_NIL);
    add_field(dict, key.modulation,
              header ? pmt::intern(header->modulation) : pmt::PMT_NIL);
}

void add_seq(pmt_t& dict,
             const std::optional<dsp::frame_header>& header,
             bool sent = true)
{
    add_field(dict, keys().seq,
              header && sent ? pmt::from_long(header->seq) : pmt::PMT_NIL);
}

dsp::frame_header header_of(const field_reader& fields)
{
    const field_keys& key = keys();
    return { fields.text(key.modulation),
             fields.text(key.code),
             static_cast<int>(fields.integer(key.length, 0, dsp::max_packet_bytes)),
             static_cast<uint16_t>(
                 fields.has(key.seq) ? fields.integer(key.seq, 0, UINT16_MAX) : 0),
             fields.has(key.last) && fields.boolean(key.last),
             fields.has(key.loading) ? fields.bytes(key.loading)
                                     : std::vector<uint8_t>() };
}

bool same_settled_fields(const dsp::frame_report& a, const dsp::frame_report& b)
{
    const auto of_report = [](const dsp::frame_report& r) {
        return std::tie(r.user, r.payload_symbols, r.failed_stage, r.crc_ok);
    };
    const auto of_header = [](const dsp::frame_header& h) {
        return std::tie(h.modulation, h.code, h.length, h.last, h.loading);
    };
    return a.header && b.header && of_report(a) == of_report(b) &&
           of_header(*a.header) == of_header(*b.header);
}

pmt_t write_rotation(const dsp::user_rotation& rotation)
{
    pmt_t dict = pmt::make_dict();
    if (!rotation.phasor.empty()) {
        add_field(dict, keys().phasor, to_pmt(rotation.phasor));
        add_field(dict, keys().delay, pmt::from_double(rotation.delay));
        add_field(dict, keys().delay_step, pmt::from_double(rotation.delay_step));
    }
    return dict;
}

dsp::user_rotation read_rotation(const field_reader& user, int payload_symbols)
{
    if (!user.has(keys().rotation))
        return {};
    const field_reader fields(user.value(keys().rotation));
    dsp::user_rotation rotation{ fields.complexes(keys().phasor),
                                 fields.real(keys().delay),
                                 fields.real(keys().delay_step) };
    if (rotation.phasor.size() != static_cast<size_t>(payload_symbols))
        fields.refuse(keys().phasor,
                      to_string(payload_symbols) + " values, one per payload symbol");
    return rotation;
}

} // namespace

void add_header(pmt_t& dict, const std::optional<dsp::frame_header>& header)
{
    add_header_but_seq(dict, header);
    add_seq(dict, header);
}

dsp::frame_header
read_header(const field_reader& fields, dsp::packet_codec& codec, int payload_symbols)
{
    dsp::frame_header header = header_of(fields);
    const int needed = codec.payload_symbols(header);
    if (payload_symbols != needed)
        fields.refuse(keys().payload_symbols,
                      to_string(needed) + " for this modulation, code and length");
    return header;
}

int read_payload_symbols(const field_reader& fields, const dsp::frame_format& format)
{
    const int most =
        (dsp::max_frame_samples - format.lead_length()) / format.symbol_length();
    const long symbols = fields.integer(keys().payload_symbols, 0, most);
    if (symbols % format.scheme().slots() != 0)
        fields.refuse(keys().payload_symbols,
                      "a multiple of " + to_string(format.scheme().slots()));
    return static_cast<int>(symbols);
}

pmt_t report_writer::settled_fields(const dsp::frame_report& report)
{
    if (same_settled_fields(report, d_settled))
        return d_settled_fields;
    d_settled.user = report.user;
    d_settled.header = report.header;
    d_settled.payload_symbols = report.payload_symbols;
    d_settled.failed_stage = report.failed_stage;
    d_settled.crc_ok = report.crc_ok;

    const field_keys& key = keys();
    pmt_t dict = pmt::make_dict();
    add_field(dict, key.crc_ok,
              report.crc_ok ? pmt::from_bool(*report.crc_ok) : pmt::PMT_NIL);
    add_field(dict, key.failed_stage,
              report.failed_stage.empty() ? pmt::PMT_NIL
                                          : pmt::intern(report.failed_stage));
    add_field(dict, key.payload_symbols, pmt::from_long(report.payload_symbols));
    add_header_but_seq(dict, report.header, d_format.spec().header);
    add_field(dict, key.user, pmt::from_long(report.user));
    return d_settled_fields = dict;
}

pmt_t report_writer::summarise(const dsp::frame_report& report,
                               const std::optional<dsp::device_time>& time)
{
    pmt_t dict = settled_fields(report);
    if (time)
        add_field(dict, keys().rx_time, mimo::to_pmt(*time));
    add_field(dict, keys().snr_db, pmt::from_double(report.snr_db));
    add_field(dict, keys().start, pmt::from_long(report.start));
    add_seq(dict, report.header, d_format.spec().header);
    return dict;
}

void report_writer::add_details(pmt_t& dict, const dsp::frame_report& report) const
{
    const field_keys& key = keys();
    const long antennas = d_format.antennas();
    const long tones = d_format.used_count();
    add_field(dict, key.channel_shape,
              pmt::make_tuple(pmt::from_long(report.channel.size() / (antennas * tones)),
                              pmt::from_long(antennas), pmt::from_long(tones)));
    add_field(dict, key.channel, to_pmt(report.channel));
    if (!report.sounding.empty())
        add_field(dict, key.sounding, to_pmt(report.sounding));
    add_field(dict, key.noise_variance, to_pmt(report.noise_variance));
    add_field(dict, key.doppler, pmt::from_double(report.doppler));
    add_field(dict, key.clock_ppm, pmt::from_double(report.clock_ppm));
    add_field(dict, key.cfo, pmt::from_double(report.cfo));
    add_field(dict, key.sinr_db, to_pmt(report.sinr_db));
    add_field(dict, key.iterations, pmt::from_long(report.iterations));
    add_field(dict, key.tracker_restarts, pmt::from_long(report.tracker_restarts));
    add_field(dict, key.fallback_detector,
              report.fallback_detector.empty() ? pmt::PMT_NIL
                                               : pmt::intern(report.fallback_detector));
    add_field(dict, key.evm_db, pmt::from_double(report.evm_db));
    add_field(dict, key.power_db, pmt::from_double(report.power_db));
}

receive_tags::receive_tags(const dsp::frame_format& format)
    : d_format(format), d_codec(format), d_reports(format)
{
}

pmt_t receive_tags::write_users(const dsp::received_frame& frame, const pmt_t& tag)
{
    const pmt_t users = pmt::make_vector(frame.users.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < frame.users.size(); ++i) {
        pmt_t user =
            d_reports.summarise(frame.users[i].report, frame.users[i].report.time);
        d_reports.add_details(user, frame.users[i].report);
        add_field(user, keys().rotation, write_rotation(frame.users[i].rotation));
        pmt::vector_set(users, i, user);
    }
    return pmt::dict_add(pmt::dict_add(tag, keys().users, users), keys().payload_symbols,
                         pmt::from_long(frame.payload_symbols));
}

dsp::frame_report receive_tags::read_report(const field_reader& fields, int most_symbols)
{
    const field_keys& key = keys();
    dsp::frame_report report;
    report.user = fields.integer(key.user, 0, d_format.users() - 1);
    report.start = fields.integer(key.start, std::numeric_limits<long>::min(),
                                  std::numeric_limits<long>::max());
    report.time = to_device_time(fields.value(key.rx_time));
    report.payload_symbols = fields.integer(key.payload_symbols, 0, most_symbols);
    if (fields.has(key.failed_stage))
        report.failed_stage = fields.text(key.failed_stage);
    if (report.payload_symbols > 0 || report.failed_stage.empty())
        report.header = read_header(fields, d_codec, report.payload_symbols);
    else if (fields.has(key.modulation))
        report.header = header_of(fields);

    const auto measured = [&](const pmt_t& name) {
        return fields.has(name) ? static_cast<float>(fields.real(name)) : report.unknown;
    };
    report.cfo = fields.real(key.cfo);
    report.snr_db = measured(key.snr_db);
    report.power_db = measured(key.power_db);
    report.clock_ppm = measured(key.clock_ppm);
    report.doppler = measured(key.doppler);
    report.evm_db = measured(key.evm_db);
    if (fields.has(key.tracker_restarts))
        report.tracker_restarts =
            fields.integer(key.tracker_restarts, 0, std::numeric_limits<int>::max());
    if (fields.has(key.fallback_detector))
        report.fallback_detector = fields.text(key.fallback_detector);
    if (fields.has(key.sinr_db))
        report.sinr_db = fields.reals(key.sinr_db);
    if (fields.has(key.noise_variance))
        report.noise_variance = fields.reals(key.noise_variance);
    if (fields.has(key.channel))
        report.channel = fields.complexes(key.channel);
    const int per_antenna = d_format.antennas() * d_format.used_count();
    if (report.channel.size() % per_antenna != 0)
        fields.refuse(key.channel,
                      to_string(per_antenna) + " values per receive antenna");
    return report;
}

void receive_tags::read_users(const pmt_t& tag, dsp::received_frame& frame)
{
    const field_reader fields(tag);
    frame.payload_symbols = read_payload_symbols(fields, d_format);
    const pmt_t& users = fields.value(keys().users);
    const size_t count = pmt::is_vector(users) ? pmt::length(users) : 0;
    if (count < 1 || count > static_cast<size_t>(d_format.users()))
        fields.refuse(keys().users,
                      "a vector of 1 to " + to_string(d_format.users()) + " reports");

    frame.users.resize(count);
    int longest = 0;
    for (size_t i = 0; i < count; ++i) {
        const field_reader user(pmt::vector_ref(users, i));
        const dsp::frame_report& report = frame.users[i].report =
            read_report(user, frame.payload_symbols);
        frame.users[i].rotation = read_rotation(user, report.payload_symbols);
        if (i > 0 && report.user <= frame.users[i - 1].report.user)
            user.refuse(keys().user, "each user once, in rising order");
        longest = std::max(longest, report.payload_symbols);
    }
    if (longest != frame.payload_symbols)
        fields.refuse(keys().payload_symbols,
                      to_string(longest) + ", as the longest user has");
}

pmt_t receive_tags::write_advance(const dsp::received_frame& frame,
                                  const pmt_t& tag) const
{
    return pmt::dict_add(
        tag, keys().window_advance,
        pmt::init_s32vector(d_format.training_windows() + frame.payload_symbols,
                            frame.window_advance.data()));
}

void receive_tags::read_advance(const pmt_t& tag, dsp::received_frame& frame) const
{
    const field_reader fields(tag);
    const std::vector<float> advance = fields.reals(keys().window_advance);
    const size_t windows = d_format.training_windows() + frame.payload_symbols;
    const auto is_whole = [](float samples) {
        return std::abs(samples) < dsp::max_frame_samples &&
               samples == std::round(samples);
    };
    if (advance.size() != windows ||
        !std::all_of(advance.begin(), advance.end(), is_whole))
        fields.refuse(keys().window_advance,
                      to_string(windows) + " whole numbers, one per item");
    frame.window_advance.assign(advance.begin(), advance.end());
}

pmt_t receive_tags::write_channel(const dsp::received_frame& frame,
                                  const pmt_t& tag) const
{
    const auto data_tones = [tones = d_format.data_count()](const dsp::tone_grid& grid) {
        size_t size = grid.rows() * tones;
        pmt_t flat = pmt::make_c32vector(size, 0);
        dsp::cf32* values = pmt::c32vector_writable_elements(flat, size);
        for (size_t row = 0; row < grid.rows(); ++row)
            grid.read_row(row, values + row * tones, tones);
        return flat;
    };
    pmt_t result = pmt::dict_add(tag, keys().channel, data_tones(frame.channel));
    if (frame.varying_channel.rows() > 0)
        result = pmt::dict_add(result, keys().varying_channel,
                               data_tones(frame.varying_channel));
    return pmt::dict_add(result, keys().noise_variance, to_pmt(frame.noise_variance));
}

void receive_tags::read_channel(const pmt_t& tag, dsp::received_frame& frame) const
{
    const field_reader fields(tag);
    const auto read = [&](const pmt_t& key, size_t rows, const char* axes,
                          dsp::tone_grid& grid) {
        const std::vector<dsp::cf32> values = fields.complexes(key);
        const int tones = d_format.data_count();
        if (values.size() != rows * tones)
            fields.refuse(key, to_string(rows * tones) + " values: " + axes +
                                   "[receive antenna][transmit antenna][data tone]");
        grid.reset(rows, d_format.used_count());
        for (size_t row = 0; row < rows; ++row)
            for (int tone = 0; tone < tones; ++tone)
                grid.set(row, tone, values[row * tones + tone]);
    };
    const size_t links = frame.rx_antennas * d_format.total_antennas();
    read(keys().channel, links, "", frame.channel);
    frame.varying_channel.reshape(0, d_format.used_count());
    if (fields.has(keys().varying_channel))
        read(keys().varying_channel, frame.payload_symbols * links, "[symbol]",
             frame.varying_channel);

    frame.noise_variance = fields.reals(keys().noise_variance);
    if (frame.noise_variance.size() != static_cast<size_t>(frame.rx_antennas))
        fields.refuse(keys().noise_variance,
                      to_string(frame.rx_antennas) + " values, one per receive antenna");
}

} // namespace gr::mimo
