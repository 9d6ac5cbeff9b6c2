// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks that take PDUs: the transmitter and the encoder.
#include <gnuradio/mimo/encoder.h>
#include <gnuradio/mimo/transmitter.h>

#include "base/names.h"
#include "blocks/frame_tags.h"
#include "blocks/packet_pdu.h"
#include "blocks/pdu_source.h"
#include "frame/spread_layout.h"

#include <gnuradio/mimo/dsp/constellation.h>

#include <deque>
#include <mutex>

namespace gr::mimo {
namespace {

using pmt::pmt_t;

//! Turns each PDU into a frame of its own.
template <class Interface>
class packet_source : public pdu_source<Interface>
{
public:
    void set_modulation(const std::string& modulation) final
    {
        dsp::index_of(dsp::modulation_names(), modulation, "modulation");
        const std::lock_guard lock(d_settings_mutex);
        d_defaults.modulation = modulation;
    }

    void set_code(const std::string& code) final
    {
        d_format.code_number(code);
        const std::lock_guard lock(d_settings_mutex);
        d_defaults.code = code;
    }

    uint64_t sent() const final { return this->d_output.frames_written(); }
    size_t queued() const final { return this->d_queued; }

protected:
    packet_source(const dsp::frame_format& format,
                  const std::string& modulation,
                  const std::string& code,
                  int queue_limit,
                  const std::string& tag_key)
        : pdu_source<Interface>(queue_limit, tag_key), d_format(format)
    {
        set_modulation(modulation);
        set_code(code);
    }

    //! Runs under d_settings_mutex. If it throws, it must have added no frame.
    //! `is_fixed` says that the PDU has chosen its own modulation, code or loading.
    virtual void encode(dsp::frame_header& header,
                        const uint8_t* bytes,
                        bool is_fixed,
                        frame_output& output) = 0;

    mutable std::mutex d_settings_mutex;

private:
    struct packet {
        uint16_t seq;
        pmt_t bytes;
        const uint8_t* data; // Of `bytes`.
        int length;
        packet_choices choices;
        std::optional<std::vector<uint8_t>> loading = std::nullopt;
    };

    // A packet that finds the queue full still uses up its number, so that the far end
    // sees the gap.
    void enqueue(const pmt_t& message, bool has_room) final
    {
        const field_reader metadata = packet_metadata(message);
        if (metadata.has(keys().seq))
            d_sequence = metadata.integer(keys().seq, 0, UINT16_MAX);
        const pmt_t bytes = pmt::cdr(message);
        size_t size = 0;
        packet arrived{ d_sequence++, bytes, pmt::u8vector_elements(bytes, size),
                        packet_length(bytes), packet_choices(metadata) };
        if (metadata.has(keys().loading))
            arrived.loading = metadata.bytes(keys().loading);
        if (has_room)
            d_queue.push_back(std::move(arrived));
    }

    // Another core wrote the packet.
    static void prefetch(const packet& next)
    {
        constexpr int cache_line = 64, most_bytes = 2048;
        __builtin_prefetch(next.bytes.get());
        for (int i = 0; i < std::min(next.length, most_bytes); i += cache_line)
            __builtin_prefetch(next.data + i);
    }

    void send_frame() final
    {
        const packet next = std::move(d_queue.front());
        d_queue.pop_front();
        --this->d_queued;
        if (!d_queue.empty())
            prefetch(d_queue.front());
        try {
            const std::lock_guard lock(d_settings_mutex);
            dsp::frame_header header = d_defaults;
            next.choices.apply(header);
            if (next.loading)
                header.loading = *next.loading;
            header.seq = next.seq;
            header.length = next.length;
            encode(header, next.data, next.choices.sets_rate() || next.loading,
                   this->d_output);
        } catch (const std::exception& error) {
            this->d_drops.add(std::string("bad message: ") + error.what());
        }
    }

    dsp::frame_header d_defaults;
    std::deque<packet> d_queue;
    dsp::frame_format d_format;
    uint16_t d_sequence = 0;
};

class transmitter_impl : public packet_source<transmitter>
{
public:
    transmitter_impl(const dsp::frame_format& format,
                     const std::string& modulation,
                     const std::string& code,
                     int user,
                     const dsp::adaptation_options& adaptation,
                     const dsp::modulator_options& options,
                     const std::string& length_tag,
                     int queue_limit)
        : gr::block("mimo_transmitter", no_ports(), complex_ports(format.antennas())),
          packet_source(format, modulation, code, queue_limit, length_tag),
          d_core(format, user, adaptation, options),
          d_bad_feedback(d_logger)
    {
        // With the default buffers, waking the next block costs as much as making the
        // frames. A closed loop keeps them, since what waits there grows stale.
        if (!adaptation.adapts())
            for (int port = 0; port < format.antennas(); ++port)
                set_min_output_buffer(port,
                                      std::max(1 << 16, (1 << 17) / format.antennas()));
        message_port_register_in(keys().feedback);
        set_msg_handler(keys().feedback, [this](const pmt_t& message) {
            const std::lock_guard lock(d_settings_mutex);
            take_feedback(message);
        });
    }

    void set_adaptation(const std::string& rate_control,
                        const std::string& precoder,
                        const std::string& loader,
                        double max_age_s) override
    {
        const std::lock_guard lock(d_settings_mutex);
        d_core.set_adaptation({ rate_control, precoder, loader, max_age_s });
    }

    dsp::loop_counters loop_counters() const override
    {
        const std::lock_guard lock(d_settings_mutex);
        dsp::loop_counters now = d_core.counters();
        now.malformed = d_bad_feedback.count();
        return now;
    }

    void set_backoff_db(double backoff_db) override
    {
        const std::lock_guard lock(d_settings_mutex);
        d_core.set_backoff_db(backoff_db);
    }

    uint64_t clipped() const override { return d_clipped; }

private:
    static double now_s()
    {
        const auto now = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(now).count();
    }

    void take_feedback(const pmt_t& message)
    {
        try {
            packet_metadata(message);
            size_t count = 0;
            const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(message), count);
            d_core.take_feedback(bytes, count, now_s());
        } catch (const std::exception& error) {
            d_bad_feedback.add(std::string("bad feedback: ") + error.what());
        }
    }

    void encode(dsp::frame_header& header,
                const uint8_t* bytes,
                bool is_fixed,
                frame_output& output) override
    {
        d_clipped += d_core.transmit(header, bytes, now_s(), d_samples, is_fixed);
        output.add_burst(d_samples);
    }

    dsp::adaptive_transmitter d_core;
    drop_counter d_bad_feedback;
    dsp::burst d_samples;
    std::atomic<uint64_t> d_clipped = 0;
};

class encoder_impl : public packet_source<encoder>
{
public:
    encoder_impl(const dsp::frame_format& format,
                 const std::string& modulation,
                 const std::string& code,
                 int user,
                 int queue_limit)
        : gr::block("mimo_encoder",
                    no_ports(),
                    complex_ports(format.streams(), format.data_count())),
          packet_source(format, modulation, code, queue_limit, frame_tag_key),
          d_user(user),
          d_places(data_places(format)),
          d_codec(format)
    {
        dsp::require_range("user", user, 0, format.users() - 1);
    }

private:
    void encode(dsp::frame_header& header,
                const uint8_t* bytes,
                bool,
                frame_output& output) override
    {
        const int symbols = d_codec.payload_symbols(header);
        d_codec.encode(header, d_user, bytes, d_symbols);
        pmt_t tag = pmt::make_dict();
        add_header(tag, header);
        add_field(tag, keys().user, pmt::from_long(d_user));
        add_field(tag, keys().payload_symbols, pmt::from_long(symbols));
        from_grid(d_symbols, symbols, d_places, output.add(payload_items(symbols), tag));
    }

    int d_user;
    tone_places d_places;
    dsp::packet_codec d_codec;
    dsp::tone_grid d_symbols;
};

} // namespace

transmitter::sptr transmitter::make(const dsp::frame_format& format,
                                    const std::string& modulation,
                                    const std::string& code,
                                    int user,
                                    double backoff_db,
                                    int window,
                                    int gap,
                                    const std::string& length_tag,
                                    int queue_limit,
                                    const std::string& rate_control,
                                    const std::string& precoder,
                                    const std::string& loader,
                                    double max_age_s)
{
    return gnuradio::make_block_sptr<transmitter_impl>(
        format, modulation, code, user,
        dsp::adaptation_options{ rate_control, precoder, loader, max_age_s },
        dsp::modulator_options{ backoff_db, window, gap }, length_tag, queue_limit);
}

encoder::sptr encoder::make(const dsp::frame_format& format,
                            const std::string& modulation,
                            const std::string& code,
                            int user,
                            int queue_limit)
{
    return gnuradio::make_block_sptr<encoder_impl>(
        dsp::require_ofdm(format, "the Encoder"), modulation, code, user, queue_limit);
}

} // namespace gr::mimo
