// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that publish packets and reports: the receiver and the decoder.
#include <gnuradio/mimo/decoder.h>
#include <gnuradio/mimo/receiver.h>

#include "base/names.h"
#include "blocks/frame_tags.h"
#include "blocks/llr_items.h"
#include "blocks/sample_input.h"
#include "blocks/stage.h"
#include "frame/spread_layout.h"

#include <gnuradio/mimo/dsp/channel_measures.h>
#include <gnuradio/mimo/dsp/receiver.h>

#include <cmath>

namespace gr::mimo {
namespace {

using pmt::pmt_t;

//! A block's message outputs. A message is built only if its port is connected.
class report_ports
{
public:
    report_ports(gr::block& block, const dsp::frame_format& format, double samp_rate)
        : d_block(block), d_format(format), d_writer(format)
    {
        set_samp_rate(samp_rate);
        for (const auto& [name, measure] : dsp::channel_measure_keys)
            d_measures.emplace_back(pmt::intern(name), measure);
        block.message_port_register_out(keys().pdus);
        block.message_port_register_out(keys().reports);
    }

    void add_symbols_port()
    {
        d_block.message_port_register_out(keys().symbols);
        d_has_symbols = true;
    }

    void set_samp_rate(double samp_rate)
    {
        if (!std::isfinite(samp_rate) || samp_rate <= 0)
            throw std::invalid_argument(
                fmt::format("samp_rate is {}: use a positive rate", samp_rate));
        d_tone_spacing_hz = samp_rate / d_format.fft_size();
    }

    //! Connections change only while the flowgraph stands still.
    void start()
    {
        d_to_pdus = connected(keys().pdus);
        d_to_reports = connected(keys().reports);
        d_to_symbols = d_has_symbols && connected(keys().symbols);
    }

    void add(const dsp::received_user& user, const std::optional<dsp::device_time>& time)
    {
        const field_keys& key = keys();
        const dsp::frame_report& report = user.report;
        const bool to_pdus =
            d_to_pdus && report.failed_stage.empty() && report.payload_symbols > 0;
        const bool to_reports = d_to_reports;
        const bool to_symbols = d_to_symbols && report.payload_symbols > 0;
        if (!to_pdus && !to_reports && !to_symbols)
            return;

        pmt_t fields = d_writer.summarise(report, time);
        const pmt_t payload =
            pmt::init_u8vector(report.payload.size(), report.payload.data());
        if (to_pdus)
            d_waiting.emplace_back(key.pdus, pmt::cons(fields, payload));
        if (to_symbols)
            d_waiting.emplace_back(key.symbols, pmt::cons(fields, symbols_of(user)));
        if (to_reports) {
            d_writer.add_details(fields, report);
            add_measures(fields, report);
            add_field(fields, key.cfo_hz,
                      pmt::from_double(report.cfo * d_tone_spacing_hz));
            add_field(fields, key.payload, payload);
            d_waiting.emplace_back(key.reports, fields);
        }
    }

    //! Waking a subscriber costs as much as decoding a short frame, so messages leave
    //! together.
    void publish()
    {
        for (const auto& [port, message] : d_waiting)
            d_block.message_port_pub(port, message);
        d_waiting.clear();
    }

private:
    void add_measures(pmt_t& fields, const dsp::frame_report& report) const
    {
        const dsp::channel_measures found =
            dsp::measure_channel(report, d_format.antennas(), d_format.used_count());
        for (const auto& [key, measure] : d_measures)
            add_field(fields, key, pmt::from_double(found.*measure));
    }

    bool connected(const pmt_t& port) const
    {
        return !pmt::is_null(d_block.message_subscribers(port));
    }

    pmt_t symbols_of(const dsp::received_user& user) const
    {
        const size_t rows = user.report.payload_symbols * d_format.streams();
        const int tones = d_format.data_count();
        size_t size = rows * tones;
        pmt_t symbols = pmt::make_c32vector(size, 0);
        dsp::cf32* values = pmt::c32vector_writable_elements(symbols, size);
        for (size_t row = 0; row < rows; ++row)
            user.symbols.read_row(row, values + row * tones, tones);
        return symbols;
    }

    gr::block& d_block;
    dsp::frame_format d_format;
    report_writer d_writer;
    std::vector<std::pair<pmt_t, float dsp::channel_measures::*>> d_measures;
    std::vector<std::pair<pmt_t, pmt_t>> d_waiting;
    bool d_has_symbols = false;
    bool d_to_pdus = false;
    bool d_to_reports = false;
    bool d_to_symbols = false;
    std::atomic<double> d_tone_spacing_hz = 0;
};

class receiver_impl : public receiver
{
public:
    receiver_impl(const dsp::frame_format& format,
                  int rx_antennas,
                  const dsp::receiver_options& options,
                  double samp_rate)
        : gr::block("mimo_receiver", antenna_ports(rx_antennas), no_ports()),
          d_core(format, rx_antennas, options),
          d_input(*this, rx_antennas, [this] { d_core.drain(d_report); }),
          d_ports(*this, format, samp_rate)
    {
        d_ports.add_symbols_port();
        ask_for_long_buffers();
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        d_ports.start();
        return true;
    }

    bool stop() override
    {
        d_core.drain(d_report);
        d_ports.publish();
        ask_for_long_buffers();
        return true;
    }

    void set_samp_rate(double samp_rate) override { d_ports.set_samp_rate(samp_rate); }

    receiver_counters counters() const override
    {
        return { d_input.counters(), d_packets, d_failures, d_overloads };
    }

    std::vector<input_level> take_levels() override { return d_input.take_levels(); }

    void forecast(int, gr_vector_int& required) override
    {
        // Without new samples, wait for the workers, but soon look for samples again.
        if (d_core.backlog() > 0 && !d_input.has_samples()) {
            d_core.collect(d_report, std::chrono::microseconds(200));
            d_ports.publish();
        }
        std::fill(required.begin(), required.end(),
                  d_core.backlog() > 0 ? 1 : d_input.required());
    }

    int general_work(int limit,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        d_input.feed(available, inputs, limit, d_core, d_report);
        d_overloads = d_core.overloads();
        d_ports.publish();
        return 0;
    }

private:
    void report(const dsp::received_user& user)
    {
        if (!user.report.failed_stage.empty())
            ++d_failures;
        else if (user.report.payload_symbols > 0)
            ++d_packets;
        d_ports.add(user, d_input.time_of(user.report.start));
    }

    // With the default buffers, threads wake each other so often that it costs a third of
    // the time. The scheduler sizes the buffers upstream by this rate, before start().
    void ask_for_long_buffers()
    {
        const int antennas = input_signature()->max_streams();
        set_relative_rate(1, std::max(1 << 15, (1 << 17) / antennas));
    }

    dsp::receiver d_core;
    const dsp::receiver::user_handler d_report = [this](const auto& user) {
        report(user);
    };
    sample_input d_input;
    report_ports d_ports;
    std::atomic<uint64_t> d_packets = 0;
    std::atomic<uint64_t> d_failures = 0;
    std::atomic<uint64_t> d_overloads = 0;
};

class decoder_impl : public stage<decoder>
{
public:
    decoder_impl(const dsp::frame_format& format, double samp_rate, int iterations)
        : gr::block("mimo_decoder",
                    io_signature::make(llr_ports(format),
                                       llr_ports(format),
                                       llr_item_floats(format) * sizeof(float)),
                    no_ports()),
          d_format(format),
          d_tags(format),
          d_codec(format),
          d_settings{ iterations },
          d_ports(*this, format, samp_rate)
    {
    }

    void set_samp_rate(double samp_rate) override { d_ports.set_samp_rate(samp_rate); }

    bool start() override
    {
        d_ports.start();
        return true;
    }

private:
    size_t read_tag(const pmt_t& tag) override
    {
        d_tags.read_users(tag, d_frame);
        return payload_items(d_frame.payload_symbols);
    }

    void process(const frame_items& frame, frame_output&) override
    {
        for (dsp::received_user& user : d_frame.users) {
            const llr_layout layout(d_format, user.report);
            user.llrs.assign(layout.size(), 0);
            layout.for_each([&](size_t in_planes, int port, size_t on_port) {
                user.llrs[in_planes] =
                    reinterpret_cast<const float*>(frame.ports[port].data())[on_port];
            });
            dsp::decode_payload(d_codec, user, d_settings);
            d_ports.add(user, user.report.time);
        }
        d_ports.publish();
    }

    dsp::frame_format d_format;
    receive_tags d_tags;
    dsp::packet_codec d_codec;
    dsp::packet_codec::decode_settings d_settings;
    dsp::received_frame d_frame;
    report_ports d_ports;
};

} // namespace

receiver::sptr receiver::make(const dsp::frame_format& format,
                              int rx_antennas,
                              const dsp::receiver_options& options,
                              double samp_rate)
{
    return gnuradio::make_block_sptr<receiver_impl>(format, rx_antennas, options,
                                                    samp_rate);
}

decoder::sptr
decoder::make(const dsp::frame_format& format, double samp_rate, int decoder_iterations)
{
    dsp::require_range("decoder_iterations", decoder_iterations, 0, dsp::max_iterations);
    return gnuradio::make_block_sptr<decoder_impl>(
        dsp::require_ofdm(format, "the Decoder"), samp_rate, decoder_iterations);
}

} // namespace gr::mimo
