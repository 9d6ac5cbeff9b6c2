// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/decisions/symbol_decider.h"

#include "base/row_ops.h"
#include "detection/overload.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

void copy(const_grid_view from, int count, grid_view to)
{
    std::copy_n(from.re(), count, to.re());
    std::copy_n(from.im(), count, to.im());
}

// A row of zeros leaves its symbol to be decided.
bool has_reference(const received_user& user, size_t row)
{
    const tone_grid& reference = user.reference;
    return row < reference.rows() &&
           row::energy(reference.from(row), reference.tones()) > 0;
}

std::string when_overloaded(const frame_format& format, const std::string& detector_name)
{
    if (format.scheme().spread() == nullptr)
        return "ml";
    return lacks_observations(*make_detector(detector_name), 1, 2) ? overloaded_mmse : "";
}

} // namespace

symbol_decider::symbol_decider(const frame_format& format,
                               const std::string& detector_name)
    : d_format(format),
      d_embedded(format),
      d_pilots(format),
      d_delays(cyclic_delay_rows(format)),
      d_rows(format.scheme().slots() * format.streams()),
      // The number of antennas comes only with the frame, too late to refuse a detector.
      d_detector(format.scheme(),
                 format.data_count(),
                 detector_name,
                 when_overloaded(format, detector_name)),
      d_estimates(format.users() * d_rows, format.data_count()),
      d_group(d_rows, format.data_count()),
      d_bits(max_bits_per_symbol * padded(format.data_count()))
{
    d_llrs.assign(d_estimates.rows() * d_bits.size(), 0);
    d_detector.require_affordable(format.users(), format.users() * format.streams(),
                                  constellation::named("qpsk"));
}

void symbol_decider::find_senders(const received_frame& frame, int symbol)
{
    d_senders.clear();
    for (const received_user& user : frame.users)
        if (symbol < frame.symbols_of(user.report))
            d_senders.push_back(&user);
}

void symbol_decider::detect(const received_frame& frame, int symbol, const float* noise)
{
    const int antennas = d_format.antennas(), total = d_format.total_antennas();
    const int slot_rows = frame.rx_antennas * total;
    d_links.reshape(d_format.scheme().slots() * slot_rows, d_format.data_count());
    const const_grid_view links =
        frame.varying_channel.from(static_cast<size_t>(symbol) * slot_rows);
    for (size_t row = 0; row < d_links.rows(); ++row)
        row::multiply(links.from(row), d_delays.from(row % antennas), d_links.tones(),
                      d_links.from(row));

    d_channel.rx_antennas = frame.rx_antennas;
    d_channel.antenna_rows = total;
    d_channel.slot_rows = slot_rows;
    d_channel.noise_variance = noise;
    d_channel.senders.clear();
    std::array<stream_buffers, max_streams> buffers{};
    for (size_t i = 0; i < d_senders.size(); ++i) {
        const received_user& user = *d_senders[i];
        d_channel.senders.push_back(
            { &user.points(), d_links.from(user.report.user * antennas) });
        buffers[i].symbols = d_estimates.from(i * d_rows);
        buffers[i].llrs = &d_llrs[i * d_rows * d_bits.size()];
    }
    d_detector.set_channel(d_channel);
    d_detector.detect(
        frame.tones.from(static_cast<size_t>(d_format.training_windows() + symbol) *
                         frame.rx_antennas),
        buffers.data());
}

void symbol_decider::add_data(size_t sender, int symbol, grid_view sent)
{
    const received_user& user = *d_senders[sender];
    const space_time_code& code = d_format.scheme();
    const constellation& points = user.points();
    const int tones = d_format.data_count(), size = points.bits() * padded(tones);
    const float* llrs = &d_llrs[sender * d_rows * d_bits.size()];
    const size_t first = static_cast<size_t>(symbol) * code.streams();
    const bool is_told = has_reference(user, first);
    for (int i = 0; i < d_rows; ++i, llrs += size) {
        if (is_told) {
            copy(user.reference.from(first + i), tones, d_group.from(i));
        } else if (user.report.payload_symbols == 0) {
            copy(d_estimates.from(sender * d_rows + i), tones, d_group.from(i));
        } else {
            std::transform(llrs, llrs + size, d_bits.begin(),
                           [](float llr) { return llr > 0; });
            points.map(d_bits.data(), tones, d_group.from(i));
        }
    }
    code.encode(d_group, d_mapped);
    for (int row = 0; row < code.slots() * code.antennas(); ++row)
        copy(d_mapped.from(row), tones,
             sent.from(row / code.antennas() * d_format.total_antennas() +
                       user.report.user * code.antennas() + row % code.antennas()));
}

// Adds the pilots and the cyclic delays.
void symbol_decider::finish(int symbol, grid_view sent) const
{
    const int data = d_format.data_count(), tones = d_format.used_count();
    for (int slot = 0; slot < d_format.scheme().slots(); ++slot, ++symbol)
        for (const received_user* user : d_senders)
            for (int own = 0; own < d_format.antennas(); ++own) {
                const int tx = user->report.user * d_format.antennas() + own;
                const grid_view out = sent.from(slot * d_format.total_antennas() + tx);
                const const_grid_view embedded = d_embedded.values(tx, symbol);
                for (const int k : d_embedded.taken(symbol)) {
                    out.re()[k] = embedded.re()[k];
                    out.im()[k] = embedded.im()[k];
                }
                const const_grid_view pilots = d_pilots.values(tx, symbol);
                for (int k = data; k < tones; ++k) {
                    out.re()[k] = d_pilots.sign(symbol) * pilots.re()[k - data];
                    out.im()[k] = d_pilots.sign(symbol) * pilots.im()[k - data];
                }
                if (own > 0)
                    row::multiply(out, d_delays.from(own), tones, out);
            }
}

void symbol_decider::known(const received_frame& frame, int symbol, grid_view sent)
{
    std::fill(sent.re(), sent.re(d_format.scheme().slots() * d_format.total_antennas()),
              0.0F);
    find_senders(frame, symbol);
    finish(symbol, sent);
}

void symbol_decider::decide(const received_frame& frame,
                            int symbol,
                            const float* noise,
                            grid_view sent)
{
    if (static_cast<int>(d_embedded.taken(symbol).size()) == d_format.data_count())
        return known(frame, symbol, sent);
    std::fill(sent.re(), sent.re(d_format.scheme().slots() * d_format.total_antennas()),
              0.0F);
    find_senders(frame, symbol);
    const size_t first = static_cast<size_t>(symbol) * d_format.streams();
    if (!std::all_of(d_senders.begin(), d_senders.end(), [&](const received_user* user) {
            return has_reference(*user, first);
        }))
        detect(frame, symbol, noise);
    for (size_t i = 0; i < d_senders.size(); ++i)
        add_data(i, symbol, sent);
    finish(symbol, sent);
}

} // namespace gr::mimo::dsp
