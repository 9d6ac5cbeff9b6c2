// SPDX-License-Identifier: GPL-3.0-or-later
// A downlink_transmitter, the sampled channel, and a whole receiver for each user.
#include <gnuradio/mimo/dsp/downlink_transmitter.h>

#include "sim/link_model.h"

namespace gr::mimo::dsp {
namespace {

class downlink_link : public link_model
{
public:
    downlink_link(const frame_format& format, const simulation_options& options)
        : d_format(format),
          d_options(options.channel),
          d_transmitter(
              format, d_options.tx_antennas, options.precoder, { d_options.backoff_db })
    {
        receiver_options own = options.receiver;
        for (own.downlink_user = 0; own.downlink_user < format.users();
             ++own.downlink_user)
            d_receivers.emplace_back(format, d_options.rx_antennas / format.users(), own);
    }

    size_t frame_start(uint64_t seed) const override
    {
        return 2 * d_format.symbol_length() + seed % 61;
    }

    void carry(const sent_frame& sent, scoreboard& score) override
    {
        transmit(sent);
        const size_t margin = frame_start(sent.seed);
        channel_options options = d_options;
        options.seed = sent.seed;
        if (!options.freeze.empty())
            options.freeze.insert(options.freeze.begin(),
                                  static_cast<int>(margin + options.delay[0]));
        std::vector<const cf32*> antennas;
        for (const auto& antenna : d_burst)
            antennas.push_back(antenna.data());
        channel air(options);
        channel::antenna_samples samples;
        air.push(nullptr, margin, samples);
        air.push(antennas.data(), d_burst[0].size(), samples);
        air.push(nullptr, margin, samples);
        air.flush(samples);

        antennas.clear();
        for (const auto& antenna : samples)
            antennas.push_back(antenna.data());
        const auto keep = [&](const received_user& user) { score.add_user(sent, user); };
        const size_t own = antennas.size() / d_receivers.size();
        for (size_t user = 0; user < d_receivers.size(); ++user)
            score.time_receiver([&] {
                d_receivers[user].push(&antennas[user * own], samples[0].size(), keep);
                d_receivers[user].flush(keep);
            });
    }

private:
    void transmit(const sent_frame& sent)
    {
        const tone_grid& all = sent.known->channel;
        const size_t rows = all.rows() / d_format.users();
        channel_knowledge known{ tone_grid(rows, all.tones()),
                                 std::vector<float>(d_format.antennas(),
                                                    sent.known->noise_variance[0]) };
        std::vector<downlink_transmitter::packet> packets;
        for (int user = 0; user < d_format.users(); ++user) {
            std::copy(all.from(user * rows).re(), all.from((user + 1) * rows).re(),
                      known.channel.from(0).re());
            d_transmitter.set_channel(user, known);
            packets.push_back({ sent.header, sent.users[user].bytes.data() });
        }
        d_transmitter.transmit(sent.header.seq, packets, d_burst);
    }

    frame_format d_format;
    channel_options d_options;
    downlink_transmitter d_transmitter;
    std::deque<receiver> d_receivers;
    burst d_burst;
};

} // namespace

std::unique_ptr<link_model> make_downlink_link(const frame_format& format,
                                               const simulation_options& options)
{
    return std::make_unique<downlink_link>(format, options);
}

} // namespace gr::mimo::dsp
