// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/downlink_transmitter.h>

#include "base/names.h"
#include "base/row_ops.h"
#include "frame/spread_layout.h"
#include "schemes/knowledge_check.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using std::to_string;

int checked_antennas(const frame_format& format, int antennas)
{
    if (format.users() < 2 || !format.spec().header)
        throw std::invalid_argument("the format " + format.spec().name +
                                    " cannot be a downlink: use one with several users "
                                    "and a header, such as uplink-4");
    if (antennas == 0)
        return format.total_antennas();
    require_range("antennas", antennas, format.total_antennas(), max_streams);
    return antennas;
}

} // namespace

downlink_transmitter::downlink_transmitter(const frame_format& format,
                                           int antennas,
                                           const std::string& method,
                                           const modulator_options& options)
    : d_format(require_ofdm(format, "the downlink")),
      d_antennas(checked_antennas(format, antennas)),
      d_precoder(method, d_antennas, format.total_antennas()),
      d_open_loop("none", d_antennas, format.total_antennas()),
      d_codec(format),
      d_stage(format, format.total_antennas()),
      d_modulator(format, options),
      d_known(format.users())
{
    if (!d_precoder.separates_users())
        throw std::invalid_argument("precoder is " + method +
                                    ", which does not keep users apart: use rzf or zf");
    require_sounding_floor(method);
    for (int user = 0; user < format.users(); ++user)
        d_framers.emplace_back(format, user);
}

void downlink_transmitter::set_channel(int user, const channel_knowledge& known)
{
    require_range("user", user, 0, d_format.users() - 1);
    checked_snr(known, d_antennas);
    require_range("the channel's tones", known.channel.tones(), d_format.used_count(),
                  d_format.used_count());
    require_range("the user's receive antennas", known.noise_variance.size(),
                  d_format.antennas(), max_rx_antennas);
    d_known[user] = known;
    d_aimed_at.reset();
}

bool downlink_transmitter::learn(int user,
                                 uint16_t seq,
                                 const std::vector<cf32>& sounding,
                                 const std::vector<float>& noise_variance)
{
    const auto known = d_stage.recover(seq, sounding, noise_variance);
    if (known)
        set_channel(user, *known);
    return known.has_value();
}

void downlink_transmitter::forget(int user)
{
    require_range("user", user, 0, d_format.users() - 1);
    d_known[user] = {};
    d_aimed_at.reset();
}

// The precoder serves its first layers, so the users are put in that order and back.
void downlink_transmitter::aim(const std::vector<int>& served)
{
    const int own = d_format.antennas(), layers = d_format.total_antennas();
    const int tones = d_format.used_count();
    const auto unknown = std::find_if(served.begin(), served.end(),
                                      [&](int user) { return !knows(user); });
    if (unknown != served.end() && served.size() > 1)
        throw std::invalid_argument("the channel of user " + to_string(*unknown) +
                                    " is not known: serve it alone, or send a frame "
                                    "without packets and learn from its reports");
    if (unknown != served.end() || served.empty())
        return d_stage.set(d_open_loop.design({ tone_grid(d_antennas, tones), { 1 } }));

    // A user's layers are aimed at its first antennas. It can use any others to suppress.
    channel_knowledge all{ tone_grid(served.size() * own * d_antennas, tones), {} };
    for (const int user : served)
        for (int rx = 0; rx < own; ++rx) {
            const tone_grid& h = d_known[user].channel;
            std::copy(h.from(rx * d_antennas).re(), h.from((rx + 1) * d_antennas).re(),
                      all.channel.from(all.noise_variance.size() * d_antennas).re());
            all.noise_variance.push_back(d_known[user].noise_variance[rx]);
        }
    const precoding& found = d_precoder.design(all);

    std::vector<int> order = served;
    for (int user = 0; user < d_format.users(); ++user)
        if (std::find(served.begin(), served.end(), user) == served.end())
            order.push_back(user);
    precoding placed = found;
    for (int beam = 0; beam < layers; ++beam) {
        // A layer without data has its turn to itself, so it can have an antenna's power.
        float power = 0;
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            power += row::energy(found.matrix.from(antenna * layers + beam), tones) /
                     static_cast<float>(tones);
        const float gain = beam < found.streams ? 1 : 1 / std::sqrt(power);
        const int layer = order[beam / own] * own + beam % own;
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            row::scale(found.matrix.from(antenna * layers + beam), gain, tones,
                       placed.matrix.from(antenna * layers + layer));
    }
    d_stage.set(placed);
}

size_t downlink_transmitter::transmit(uint16_t seq,
                                      const std::vector<packet>& packets,
                                      burst& samples)
{
    const int users = d_format.users(), own = d_format.antennas();
    const int layers = d_format.total_antennas(), tones = d_format.used_count();
    require_range("the number of packets", packets.size(), users, users);
    std::vector<int> served;
    size_t symbols = 0;
    for (int user = 0; user < users; ++user)
        if (packets[user].bytes) {
            served.push_back(user);
            symbols =
                std::max<size_t>(symbols, d_codec.payload_symbols(packets[user].header));
        }
    if (d_aimed_at != served) {
        aim(served);
        d_aimed_at = served;
    }

    const std::vector<lead_symbol>& lead = d_format.lead();
    d_layers.reset((lead.size() + symbols) * layers, tones);
    // All layers send the preamble, and those without data would at most double its
    // power.
    const float preamble_gain =
        static_cast<int>(served.size()) < users ? std::sqrt(0.5F) : 1;
    for (int user = 0; user < users; ++user) {
        frame_header header = packets[user].bytes ? packets[user].header : frame_header{};
        header.seq = seq;
        d_mapped.reshape(0, d_format.data_count());
        if (packets[user].bytes) {
            d_codec.encode(header, user, packets[user].bytes, d_symbols);
            d_format.scheme().encode(d_symbols, d_mapped);
        }
        d_framers[user].build(header, d_mapped, d_framed);
        for (size_t row = 0; row < d_framed.rows(); ++row) {
            const size_t symbol = row / own;
            const bool is_preamble =
                symbol < lead.size() && lead[symbol].role == lead_symbol::preamble;
            row::scale(d_framed.from(row), is_preamble ? preamble_gain : 1, tones,
                       d_layers.from(symbol * layers + user * own + row % own));
        }
    }
    return d_modulator.modulate(d_stage.apply(seq, d_layers), d_antennas, samples);
}

} // namespace gr::mimo::dsp
