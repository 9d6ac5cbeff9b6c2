// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/downlink_transmitter.h>

#include "base/names.h"
#include "blocks/packet_pdu.h"
#include "blocks/pdu_source.h"

#include <gnuradio/mimo/dsp/downlink_transmitter.h>

#include <algorithm>

namespace gr::mimo {
namespace {

using pmt::pmt_t;
using std::chrono::steady_clock;

class downlink_transmitter_impl : public pdu_source<downlink_transmitter>
{
public:
    downlink_transmitter_impl(const dsp::frame_format& format,
                              const std::string& precoder,
                              const dsp::frame_header& defaults,
                              double max_age_s,
                              const dsp::modulator_options& options,
                              const std::string& length_tag,
                              int queue_limit)
        : gr::block("mimo_downlink_transmitter",
                    no_ports(),
                    complex_ports(format.total_antennas())),
          pdu_source(queue_limit, length_tag),
          d_core(format, 0, precoder, options),
          d_codec(format),
          d_defaults(defaults),
          d_max_age(max_age_s),
          d_users(format.users())
    {
        dsp::require_range("max_age_s", max_age_s, 1e-6, 1e9);
        d_codec.payload_symbols(defaults);
        message_port_register_in(keys().reports);
        set_msg_handler(keys().reports, [this](const pmt_t& message) { learn(message); });
    }

    uint64_t sent() const override { return d_sent; }
    uint64_t frames() const override { return d_output.frames_written(); }
    uint64_t reports() const override { return d_reports; }
    uint64_t clipped() const override { return d_clipped; }

private:
    struct packet {
        dsp::frame_header header;
        pmt_t bytes;
        uint64_t arrival;
    };
    struct user_state {
        std::deque<packet> queue;
        steady_clock::time_point reported;
    };

    int user_of(const field_reader& fields) const
    {
        return static_cast<int>(
            fields.integer(keys().user, 0, d_core.format().users() - 1));
    }

    void enqueue(const pmt_t& message, bool has_room) override
    {
        const field_reader metadata = packet_metadata(message);
        packet arrived{ d_defaults, pmt::cdr(message), d_arrivals++ };
        arrived.header.length = packet_length(arrived.bytes);
        packet_choices(metadata).apply(arrived.header);
        // Checked now, so that it spoils nobody else's packet.
        d_codec.payload_symbols(arrived.header);
        if (has_room)
            d_users[user_of(metadata)].queue.push_back(std::move(arrived));
    }

    void learn(const pmt_t& message)
    {
        try {
            const field_keys& key = keys();
            const field_reader report(message);
            const int user = user_of(report);
            const std::vector<dsp::cf32> sounding = report.complexes(key.sounding);
            if (report.has(key.seq) &&
                d_core.learn(user, report.integer(key.seq, 0, UINT16_MAX), sounding,
                             report.reals(key.noise_variance))) {
                d_users[user].reported = steady_clock::now();
                ++d_reports;
            }
        } catch (const std::exception& error) {
            d_drops.add(std::string("bad report: ") + error.what());
        }
    }

    // The oldest packet goes, and with it those that can share its frame.
    std::vector<int> choose_users()
    {
        const steady_clock::time_point now = steady_clock::now();
        std::vector<int> known;
        int oldest = -1;
        for (int user = 0; user < d_core.format().users(); ++user) {
            const user_state& state = d_users[user];
            if (d_core.knows(user) && now - state.reported > d_max_age)
                d_core.forget(user);
            if (state.queue.empty())
                continue;
            if (d_core.knows(user))
                known.push_back(user);
            if (oldest < 0 || state.queue[0].arrival < d_users[oldest].queue[0].arrival)
                oldest = user;
        }
        return d_core.knows(oldest) ? known : std::vector<int>{ oldest };
    }

    void send_frame() override
    {
        while (const pmt_t message = delete_head_nowait(keys().reports))
            learn(message);
        const std::vector<int> served = choose_users();
        std::vector<dsp::downlink_transmitter::packet> packets(d_users.size());
        for (const int user : served) {
            const packet& next = d_users[user].queue.front();
            size_t length = 0;
            packets[user] = { next.header, pmt::u8vector_elements(next.bytes, length) };
        }
        try {
            d_clipped += d_core.transmit(d_sequence++, packets, d_samples);
            d_output.add_burst(d_samples);
            d_sent += served.size();
        } catch (const std::exception& error) {
            for (const int user : served) {
                d_core.forget(user);
                d_drops.add(std::string("cannot send: ") + error.what());
            }
        }
        for (const int user : served)
            d_users[user].queue.pop_front();
        d_queued -= served.size();
    }

    dsp::downlink_transmitter d_core;
    dsp::packet_codec d_codec;
    dsp::frame_header d_defaults;
    std::chrono::duration<double> d_max_age;
    std::vector<user_state> d_users;
    uint64_t d_arrivals = 0;
    uint16_t d_sequence = 0;
    dsp::burst d_samples;
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<uint64_t> d_reports = 0;
    std::atomic<uint64_t> d_clipped = 0;
};

} // namespace

downlink_transmitter::sptr downlink_transmitter::make(const dsp::frame_format& format,
                                                      const std::string& precoder,
                                                      const std::string& modulation,
                                                      const std::string& code,
                                                      double max_age_s,
                                                      double backoff_db,
                                                      int window,
                                                      int gap,
                                                      const std::string& length_tag,
                                                      int queue_limit)
{
    return gnuradio::make_block_sptr<downlink_transmitter_impl>(
        format, precoder, dsp::frame_header{ modulation, code, 1 }, max_age_s,
        dsp::modulator_options{ backoff_db, window, gap }, length_tag, queue_limit);
}

} // namespace gr::mimo
