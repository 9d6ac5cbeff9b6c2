// SPDX-License-Identifier: GPL-3.0-or-later
// The stages that come before the decoder.
#include <gnuradio/mimo/channel_estimator.h>
#include <gnuradio/mimo/detector.h>
#include <gnuradio/mimo/frame_sync.h>
#include <gnuradio/mimo/ofdm_demodulator.h>
#include <gnuradio/mimo/stbc_decoder.h>

#include "blocks/frame_tags.h"
#include "blocks/llr_items.h"
#include "blocks/sample_input.h"
#include "blocks/stage.h"
#include "frame/spread_layout.h"

#include <gnuradio/mimo/dsp/receiver.h>

#include <limits>

namespace gr::mimo {
namespace {

using pmt::pmt_t;

class frame_sync_impl : public frame_sync
{
public:
    frame_sync_impl(const dsp::frame_format& format,
                    int rx_antennas,
                    const dsp::fixed_payload& payload)
        : gr::block("mimo_frame_sync",
                    antenna_ports(rx_antennas),
                    antenna_ports(rx_antennas, format.fft_size())),
          d_format(format),
          d_core(format, rx_antennas, payload),
          d_tags(format),
          d_input(*this, rx_antennas),
          d_output(*this, frame_tag_key)
    {
    }

    input_counters counters() const override { return d_input.counters(); }
    std::vector<input_level> take_levels() override { return d_input.take_levels(); }

    bool start() override
    {
        keep_long_outputs(*this);
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(),
                  d_output.empty() ? d_input.required() : 0);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.empty())
            d_input.feed(available, inputs, std::numeric_limits<int>::max(), d_core,
                         [this](dsp::received_frame& frame) { add(frame); });
        return d_output.write(outputs, 0, room);
    }

private:
    void add(dsp::received_frame& frame)
    {
        for (dsp::received_user& user : frame.users)
            user.report.time = d_input.time_of(user.report.start);
        const size_t size = d_format.fft_size();
        const pmt_t tag =
            d_tags.write_advance(frame, d_tags.write_users(frame, pmt::make_dict()));
        frame_items& items =
            d_output.add(d_format.training_windows() + frame.payload_symbols, tag);
        const dsp::cf32* window = frame.windows.data();
        for (size_t item = 0; item < items.count; ++item)
            for (auto& port : items.ports) {
                std::copy_n(window, size, &port[item * size]);
                window += dsp::padded(size);
            }
    }

    dsp::frame_format d_format;
    dsp::frame_sync d_core;
    receive_tags d_tags;
    sample_input d_input;
    frame_output d_output;
};

//! A stage that rebuilds the core's received_frame from its tag and items.
template <class Interface>
class receive_stage : public stage<Interface>
{
protected:
    receive_stage(const dsp::frame_format& format, int rx_antennas)
        : d_format(format), d_data_places(data_places(format)), d_tags(format)
    {
        d_frame.rx_antennas = rx_antennas;
    }

    size_t windows() const
    {
        return d_format.training_windows() + d_frame.payload_symbols;
    }
    void clear_tones()
    {
        d_frame.tones.reset(windows() * d_frame.rx_antennas, d_format.used_count());
    }

    dsp::frame_format d_format;
    tone_places d_data_places;
    receive_tags d_tags;
    dsp::received_frame d_frame;
};

class ofdm_demodulator_impl : public receive_stage<ofdm_demodulator>
{
public:
    ofdm_demodulator_impl(const dsp::frame_format& format, int rx_antennas)
        : gr::block("mimo_ofdm_demodulator",
                    antenna_ports(rx_antennas, format.fft_size()),
                    antenna_ports(rx_antennas, format.used_count())),
          receive_stage(format, rx_antennas),
          d_core(format)
    {
    }

private:
    size_t read_tag(const pmt_t& tag) override
    {
        d_frame.payload_symbols = read_payload_symbols(field_reader(tag), d_format);
        d_tags.read_advance(tag, d_frame);
        return windows();
    }

    void process(const frame_items& frame, frame_output& output) override
    {
        const size_t size = d_format.fft_size();
        d_frame.windows.resize(frame.count * frame.ports.size() * dsp::padded(size));
        dsp::cf32* window = d_frame.windows.data();
        for (size_t item = 0; item < frame.count; ++item)
            for (const auto& port : frame.ports) {
                std::copy_n(&port[item * size], size, window);
                window += dsp::padded(size);
            }
        d_core.process(d_frame);
        from_grid(d_frame.tones, frame.count, d_format.grid_index(),
                  output.add(frame.count, frame.tag));
    }

    dsp::ofdm_demodulator d_core;
};

class channel_estimator_impl : public receive_stage<channel_estimator>
{
public:
    channel_estimator_impl(const dsp::frame_format& format,
                           int rx_antennas,
                           const std::string& estimator,
                           const std::string& tracker,
                           const std::string& equaliser)
        : gr::block("mimo_channel_estimator",
                    antenna_ports(rx_antennas, format.used_count()),
                    antenna_ports(rx_antennas, format.data_count())),
          receive_stage(format, rx_antennas),
          d_core(format, estimator, tracker),
          d_equaliser(format, rx_antennas, equaliser, d_core.tracks())
    {
        d_core.precede_equaliser(d_equaliser.bases());
    }

private:
    size_t read_tag(const pmt_t& tag) override
    {
        d_tags.read_users(tag, d_frame);
        d_tags.read_advance(tag, d_frame);
        return windows();
    }

    void process(const frame_items& frame, frame_output& output) override
    {
        clear_tones();
        to_grid(frame, frame.count, d_format.grid_index(), d_frame.tones);
        d_core.process(d_frame);
        d_equaliser.process(d_frame);
        const pmt_t tag = d_tags.write_channel(
            d_frame, d_tags.write_users(
                         d_frame, pmt::dict_delete(frame.tag, keys().window_advance)));
        from_grid(d_frame.tones, d_frame.payload_symbols, d_data_places,
                  output.add(payload_items(d_frame.payload_symbols), tag),
                  d_format.training_windows());
    }

    dsp::channel_estimator d_core;
    dsp::ici_equaliser d_equaliser;
};

io_signature::sptr llr_and_symbol_ports(const dsp::frame_format& format)
{
    const int count = llr_ports(format);
    std::vector<int> sizes(count, llr_item_floats(format) * sizeof(float));
    sizes.resize(2 * count, format.data_count() * sizeof(dsp::cf32));
    return io_signature::makev(count, 2 * count, sizes);
}

template <class Interface>
class detector_impl : public receive_stage<Interface>
{
public:
    detector_impl(const char* name,
                  const dsp::frame_format& format,
                  int rx_antennas,
                  const std::string& detector)
        : gr::block(name,
                    antenna_ports(rx_antennas, format.data_count()),
                    llr_and_symbol_ports(format)),
          receive_stage<Interface>(format, rx_antennas),
          d_core(format, rx_antennas, detector)
    {
    }

private:
    using receive_stage<Interface>::d_format;
    using receive_stage<Interface>::d_frame;
    using receive_stage<Interface>::d_tags;

    size_t read_tag(const pmt_t& tag) override
    {
        d_tags.read_users(tag, d_frame);
        d_tags.read_channel(tag, d_frame);
        return payload_items(d_frame.payload_symbols);
    }

    void process(const frame_items& frame, frame_output& output) override
    {
        this->clear_tones();
        to_grid(frame, d_frame.payload_symbols, this->d_data_places, d_frame.tones,
                d_format.training_windows());
        d_core.process(d_frame);
        frame_items& items =
            output.add(frame.count, d_tags.write_users(d_frame, frame.tag));
        for (const dsp::received_user& user : d_frame.users)
            write(user, items);
    }

    void write(const dsp::received_user& user, frame_items& items) const
    {
        llr_layout(d_format, user.report)
            .for_each([&](size_t in_planes, int port, size_t on_port) {
                reinterpret_cast<float*>(items.ports[port].data())[on_port] =
                    user.llrs[in_planes];
            });
        const int streams = d_format.streams();
        const int tones = d_format.data_count();
        const int first_port = llr_ports(d_format) + user.report.user * streams;
        for (int row = 0; row < user.report.payload_symbols * streams; ++row)
            user.symbols.read_row(
                row, &items.ports[first_port + row % streams][row / streams * tones],
                tones);
    }

    dsp::payload_detector d_core;
};

void require_space_time_code(const dsp::frame_format& format,
                             bool wanted,
                             const char* other_block)
{
    if ((format.scheme().uses() > 1) != wanted)
        throw std::invalid_argument("the format's scheme is " + format.spec().scheme +
                                    ": use " + other_block + " instead");
}

} // namespace

frame_sync::sptr frame_sync::make(const dsp::frame_format& format,
                                  int rx_antennas,
                                  const std::string& modulation,
                                  const std::string& code,
                                  int symbols)
{
    return gnuradio::make_block_sptr<frame_sync_impl>(
        format, rx_antennas, dsp::fixed_payload{ modulation, code, symbols });
}

ofdm_demodulator::sptr ofdm_demodulator::make(const dsp::frame_format& format,
                                              int rx_antennas)
{
    return gnuradio::make_block_sptr<ofdm_demodulator_impl>(format, rx_antennas);
}

channel_estimator::sptr channel_estimator::make(const dsp::frame_format& format,
                                                int rx_antennas,
                                                const std::string& estimator,
                                                const std::string& tracker,
                                                const std::string& equaliser)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(
        format, rx_antennas, estimator, tracker, equaliser);
}

detector::sptr detector::make(const dsp::frame_format& format,
                              int rx_antennas,
                              const std::string& detector)
{
    require_space_time_code(format, false, "the STBC Decoder (stbc_decoder)");
    return gnuradio::make_block_sptr<detector_impl<mimo::detector>>(
        "mimo_detector", format, rx_antennas, detector);
}

stbc_decoder::sptr stbc_decoder::make(const dsp::frame_format& format,
                                      int rx_antennas,
                                      const std::string& detector)
{
    dsp::require_ofdm(format, "the STBC Decoder");
    require_space_time_code(format, true, "the Detector (detector)");
    return gnuradio::make_block_sptr<detector_impl<stbc_decoder>>(
        "mimo_stbc_decoder", format, rx_antennas, detector);
}

} // namespace gr::mimo
