// SPDX-License-Identifier: GPL-3.0-or-later
// The stages that follow the encoder.
#include <gnuradio/mimo/ofdm_framer.h>
#include <gnuradio/mimo/ofdm_modulator.h>
#include <gnuradio/mimo/space_time_mapper.h>

#include "blocks/frame_tags.h"
#include "blocks/stage.h"
#include "frame/spread_layout.h"

#include <gnuradio/mimo/dsp/ofdm_framer.h>

#include <deque>
#include <mutex>

namespace gr::mimo {
namespace {

using pmt::pmt_t;

class space_time_mapper_impl : public stage<space_time_mapper>
{
public:
    explicit space_time_mapper_impl(const dsp::frame_format& format)
        : gr::block("mimo_space_time_mapper",
                    complex_ports(format.streams(), format.data_count()),
                    complex_ports(format.antennas(), format.data_count())),
          d_format(format),
          d_places(data_places(format))
    {
    }

private:
    size_t read_tag(const pmt_t& tag) override
    {
        d_symbols = read_payload_symbols(field_reader(tag), d_format);
        return payload_items(d_symbols);
    }

    void process(const frame_items& frame, frame_output& output) override
    {
        d_streams.reset(d_symbols * d_format.streams(), d_format.data_count());
        to_grid(frame, d_symbols, d_places, d_streams);
        d_format.scheme().encode(d_streams, d_antennas);
        from_grid(d_antennas, d_symbols, d_places, output.add(frame.count, frame.tag));
    }

    dsp::frame_format d_format;
    tone_places d_places;
    int d_symbols = 0;
    dsp::tone_grid d_streams;
    dsp::tone_grid d_antennas;
};

class ofdm_framer_impl : public stage<ofdm_framer>
{
public:
    explicit ofdm_framer_impl(const dsp::frame_format& format)
        : gr::block("mimo_ofdm_framer",
                    complex_ports(format.antennas(), format.data_count()),
                    complex_ports(format.antennas(), format.used_count())),
          d_format(format),
          d_places(data_places(format)),
          d_codec(format)
    {
        for (int user = 0; user < format.users(); ++user)
            d_framers.emplace_back(format, user);
    }

private:
    size_t read_tag(const pmt_t& tag) override
    {
        const field_reader fields(tag);
        d_user = fields.integer(keys().user, 0, d_format.users() - 1);
        d_symbols = read_payload_symbols(fields, d_format);
        d_header = read_header(fields, d_codec, d_symbols);
        return payload_items(d_symbols);
    }

    void process(const frame_items& frame, frame_output& output) override
    {
        d_payload.reset(d_symbols * d_format.antennas(), d_format.data_count());
        to_grid(frame, d_symbols, d_places, d_payload);
        d_framers[d_user].build(d_header, d_payload, d_framed);
        const size_t count = d_format.lead().size() + d_symbols;
        from_grid(d_framed, count, d_format.grid_index(), output.add(count, frame.tag));
    }

    dsp::frame_format d_format;
    tone_places d_places;
    dsp::packet_codec d_codec;
    std::deque<dsp::ofdm_framer> d_framers; // By user.
    int d_user = 0;
    int d_symbols = 0;
    dsp::frame_header d_header;
    dsp::tone_grid d_payload;
    dsp::tone_grid d_framed;
};

class ofdm_modulator_impl : public stage<ofdm_modulator>
{
public:
    ofdm_modulator_impl(const dsp::frame_format& format,
                        const dsp::modulator_options& options,
                        const std::string& length_tag)
        : gr::block("mimo_ofdm_modulator",
                    complex_ports(format.antennas(), format.used_count()),
                    complex_ports(format.antennas())),
          stage(length_tag),
          d_format(format),
          d_core(format, options)
    {
    }

    void set_backoff_db(double backoff_db) override
    {
        const std::lock_guard lock(d_core_mutex);
        d_core.set_backoff_db(backoff_db);
    }

    uint64_t clipped() const override { return d_clipped; }

private:
    size_t read_tag(const pmt_t& tag) override
    {
        return d_format.lead().size() + read_payload_symbols(field_reader(tag), d_format);
    }

    void process(const frame_items& frame, frame_output& output) override
    {
        d_framed.reset(frame.count * d_format.antennas(), d_format.used_count());
        to_grid(frame, frame.count, d_format.grid_index(), d_framed);
        const std::lock_guard lock(d_core_mutex);
        d_clipped += d_core.modulate(d_framed, d_samples);
        output.add_burst(d_samples);
    }

    dsp::frame_format d_format;
    std::mutex d_core_mutex;
    dsp::ofdm_modulator d_core;
    dsp::tone_grid d_framed;
    dsp::burst d_samples;
    std::atomic<uint64_t> d_clipped = 0;
};

} // namespace

space_time_mapper::sptr space_time_mapper::make(const dsp::frame_format& format)
{
    return gnuradio::make_block_sptr<space_time_mapper_impl>(
        dsp::require_ofdm(format, "the Space-Time Mapper"));
}

ofdm_framer::sptr ofdm_framer::make(const dsp::frame_format& format)
{
    return gnuradio::make_block_sptr<ofdm_framer_impl>(format);
}

ofdm_modulator::sptr ofdm_modulator::make(const dsp::frame_format& format,
                                          double backoff_db,
                                          int window,
                                          int gap,
                                          const std::string& length_tag)
{
    return gnuradio::make_block_sptr<ofdm_modulator_impl>(
        format, dsp::modulator_options{ backoff_db, window, gap }, length_tag);
}

} // namespace gr::mimo
