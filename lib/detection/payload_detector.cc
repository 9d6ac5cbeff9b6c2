// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/payload_detector.h>

#include "base/names.h"
#include "base/row_ops.h"
#include "detection/group_detector.h"
#include "detection/loaded_detector.h"
#include "frame/embedded_pilots.h"
#include "frame/rotation_rows.h"
#include "frame/spread_layout.h"

#include <algorithm>
#include <utility>

namespace gr::mimo::dsp {

struct payload_detector::impl {
    impl(const frame_format& format, int rx_antennas, const std::string& name, int users)
        : format(format),
          code(format.scheme()),
          rx_antennas(rx_antennas),
          most_users(users > 0 ? users : format.users()),
          tones(format.data_count()),
          groups(code, tones, name),
          pilots(format),
          rotations(format),
          turned(format.users(), tones),
          discarded(code.slots() * code.streams(), tones)
    {
        require_range("rx_antennas", rx_antennas, 1, max_rx_antennas);
        require_affordable("qpsk");
        if (format.spec().subbands > 0)
            subbands.emplace(format, name);
    }

    void require_affordable(const std::string& modulation) const
    {
        groups.require_affordable(most_users, rx_antennas,
                                  constellation::named(modulation));
    }

    static bool varies(const received_frame& frame)
    {
        return frame.varying_channel.rows() > 0;
    }

    static bool has_payload(const received_user& user)
    {
        return user.report.payload_symbols > 0;
    }

    void prepare(received_user& user)
    {
        const size_t rows =
            static_cast<size_t>(user.report.payload_symbols) * code.streams();
        user.symbols.reshape(rows, tones);
        user.llrs.resize(rows * user.points().bits() * padded(tones));
        user.prior.clear();
        user.is_cancelled = false;
        user.report.fallback_detector.clear();
    }

    static bool turns(const received_user* user)
    {
        return !user->rotation.phasor.empty();
    }

    // A user's links to the first receive antenna.
    const_grid_view links_of(const received_frame& frame, int symbol, int user) const
    {
        const int first = user * code.antennas();
        if (!varies(frame))
            return frame.channel.from(first);
        return frame.varying_channel.from(
            static_cast<size_t>(symbol) * frame.rx_antennas * format.total_antennas() +
            first);
    }

    // Where no data was sent, a point takes the place of what the detector made.
    void leave_out_pilots(received_user& user)
    {
        const constellation& points = user.points();
        const size_t stride = padded(tones);
        spare_llrs.assign((1 + points.bits()) * stride, 0);
        double error = 0;
        size_t cells = 0;
        for (size_t row = 0; row < user.symbols.rows(); ++row) {
            const std::vector<int>& taken =
                pilots.without_data(static_cast<int>(row / code.streams()));
            for (const int k : taken)
                user.symbols.set(row, k, points.points()[k % points.points().size()]);
            error += points.demap(user.symbols.from(row), spare_llrs.data(), tones,
                                  &spare_llrs[stride]);
            cells += tones - taken.size();
        }
        squared_error[user.report.user] = error * user.symbols.rows() * tones / cells;
    }

    // The mean over the tones that carry data.
    double loaded_squared_error(received_user& user)
    {
        subbands->set_sender(0, user);
        tone_loading& loading = subbands->loading(0);
        const size_t stride = padded(tones);
        spare_llrs.assign((1 + loading.planes()) * stride, 0);
        double error = pilots.any() ? 0 : squared_error[user.report.user];
        size_t cells = 0;
        for (int symbol = 0; symbol < user.report.payload_symbols; ++symbol)
            for (int stream = 0; stream < code.streams(); ++stream) {
                cells += loading.loaded_tones(stream);
                if (!pilots.any())
                    continue;
                const grid_view row = user.symbols.from(symbol * code.streams() + stream);
                error += loading.demap(row, spare_llrs.data(), stream,
                                       &spare_llrs[stride], pilots.taken(symbol));
                for (const int k : pilots.taken(symbol)) {
                    cells -= loading.bits(stream)[k] > 0 ? 1 : 0;
                    row.re()[k] = row.im()[k] = 0;
                }
            }
        return error / static_cast<double>(cells);
    }

    double mean_squared_error(received_user& user)
    {
        if (!user.report.header->loading.empty())
            return loaded_squared_error(user);
        if (pilots.any() || code.is_idle(code.slots() - 1))
            leave_out_pilots(user);
        return squared_error[user.report.user] /
               (1.0 * user.symbols.rows() * user.symbols.tones());
    }

    // Within a code, a user's rotation is not one of columns, so it goes into the links.
    bool turns_links() const
    {
        return code.uses() > 1 && std::any_of(sending.begin(), sending.end(), turns);
    }

    const_grid_view
    turn_links(const received_frame& frame, int symbol, const received_user& user)
    {
        const int index = user.report.user, total = format.total_antennas();
        const grid_view out = turned_links.from(index * code.antennas());
        for (int slot = 0; slot < code.slots(); ++slot) {
            const const_grid_view links = links_of(frame, symbol + slot, index);
            const grid_view rotation = turned.from(index);
            if (turns(&user)) {
                rotations.spell_out(user.rotation, symbol + slot, rotation);
            } else {
                std::fill_n(rotation.re(), rotation.stride, 1.0F);
                std::fill_n(rotation.im(), rotation.stride, 0.0F);
            }
            for (int rx = 0; rx < frame.rx_antennas; ++rx)
                for (int tx = 0; tx < code.antennas(); ++tx)
                    row::multiply(links.from(rx * total + tx), rotation, tones,
                                  out.from((slot * frame.rx_antennas + rx) * total + tx));
        }
        return out;
    }

    // Factors the effective channel of those who are sending.
    void set_channel(const received_frame& frame, int symbol)
    {
        const bool is_turned = turns_links();
        const int slot_rows = frame.rx_antennas * format.total_antennas();
        if (is_turned)
            turned_links.reset(code.slots() * slot_rows, tones);
        channel.rx_antennas = frame.rx_antennas;
        channel.antenna_rows = format.total_antennas();
        channel.slot_rows = is_turned || varies(frame) ? slot_rows : 0;
        channel.noise_variance = frame.noise_variance.data();
        channel.has_priors = false;
        channel.senders.clear();
        for (const received_user* user : sending) {
            channel.senders.push_back(
                { &user->points(), is_turned
                                       ? turn_links(frame, symbol, *user)
                                       : links_of(frame, symbol, user->report.user) });
            channel.has_priors |= !user->prior.empty() && groups.takes_priors();
        }
        is_loaded = subbands && loaded_detector::is_needed(sending);
        if (is_loaded) {
            for (size_t i = 0; i < sending.size(); ++i)
                subbands->set_sender(static_cast<int>(i), *sending[i]);
            subbands->set_channel(channel);
        } else {
            groups.set_channel(channel);
        }
        if (const std::string& name =
                is_loaded ? subbands->fallback() : groups.fallback();
            !name.empty())
            for (received_user* user : sending)
                user->report.fallback_detector = name;
    }

    // The received rows from this payload symbol on.
    grid_view observations(received_frame& frame, int symbol) const
    {
        return frame.tones.from(static_cast<size_t>(format.training_windows() + symbol) *
                                frame.rx_antennas);
    }

    // Groups to detect in one call: as many as keep their symbols in the first cache.
    int longest_run() const
    {
        constexpr int most_symbols = 1024;
        const auto is_plain = [](const received_user* user) {
            return has_payload(*user) && !turns(user);
        };
        if (is_loaded || !groups.takes_runs() ||
            !std::all_of(sending.begin(), sending.end(), is_plain))
            return 1;
        return std::max(1, most_symbols / (tones * code.streams()));
    }

    void detect(received_frame& frame, int first, int end)
    {
        const size_t stride = padded(tones);
        std::array<stream_buffers, max_streams> buffers{};
        const int run = longest_run();
        for (int symbol = first; symbol < end; symbol += run * code.slots()) {
            const size_t row = static_cast<size_t>(symbol) * code.streams();
            for (size_t i = 0; i < sending.size(); ++i) {
                received_user& user = *sending[i];
                stream_buffers& buffer = buffers[i];
                if (turns(&user) && code.uses() == 1) {
                    buffer.rotation = turned.from(user.report.user);
                    rotations.spell_out(user.rotation, symbol,
                                        turned.from(user.report.user));
                }
                buffer.symbols =
                    has_payload(user) ? user.symbols.from(row) : discarded.from(0);
                const size_t place = row * channel.senders[i].points->bits() * stride;
                if (has_payload(user))
                    buffer.llrs = &user.llrs[place];
                if (!user.prior.empty())
                    buffer.prior = &user.prior[place];
            }
            if (is_loaded)
                subbands->detect(observations(frame, symbol), symbol, buffers.data());
            else
                groups.detect(observations(frame, symbol), buffers.data(),
                              std::min(run, end - symbol));
        }

        for (size_t i = 0; i < sending.size(); ++i) {
            frame_report& report = sending[i]->report;
            if (report.payload_symbols == 0)
                continue;
            const float share = 1.0F * (end - first) / report.payload_symbols;
            for (int stream = 0; stream < code.streams(); ++stream)
                report.sinr_db[stream] +=
                    share * (is_loaded ? subbands->sinr_db(static_cast<int>(i), stream)
                                       : groups.sinr_db(static_cast<int>(i), stream));
            squared_error[report.user] += buffers[i].squared_error;
        }
    }

    frame_format format;
    space_time_code code;
    int rx_antennas;
    int most_users;
    int tones;
    group_detector groups;
    std::optional<loaded_detector> subbands;
    bool is_loaded = false; // Whether that has the channel.
    group_channel channel;
    embedded_pilots pilots;
    simd_vector<float> spare_llrs;
    rotation_rows rotations;
    tone_grid turned; // A rotation for each user.
    tone_grid turned_links;
    tone_grid discarded;
    tone_grid sent;
    std::vector<received_user*> sending;
    std::array<double, max_streams> squared_error{};
};

payload_detector::payload_detector(const frame_format& format,
                                   int rx_antennas,
                                   const std::string& name,
                                   int users)
    : d(std::make_unique<impl>(
          require_ofdm(format, "the Detector"), rx_antennas, name, users))
{
}

payload_detector::~payload_detector() = default;

void payload_detector::process(received_frame& frame)
{
    for (received_user& user : frame.users)
        d->prepare(user);
    detect_again(frame);
}

bool payload_detector::takes_priors() const { return d->groups.takes_priors(); }

void payload_detector::require_affordable(const std::string& modulation) const
{
    d->require_affordable(modulation);
}

void payload_detector::cancel(received_frame& frame,
                              received_user& user,
                              const tone_grid& symbols)
{
    const int antennas = d->code.antennas(), total = d->format.total_antennas();
    const grid_view rotation = d->turned.from(0);
    d->code.encode(symbols, d->sent);
    for (int symbol = 0; symbol < user.report.payload_symbols; ++symbol) {
        const const_grid_view links = d->links_of(frame, symbol, user.report.user);
        if (impl::turns(&user))
            d->rotations.spell_out(user.rotation, symbol, rotation);
        for (int tx = 0; tx < antennas; ++tx) {
            const grid_view sent =
                d->sent.from(static_cast<size_t>(symbol) * antennas + tx);
            row::scale(sent, -1, d->tones, sent);
            if (impl::turns(&user))
                row::multiply(sent, rotation, d->tones, sent);
            for (int rx = 0; rx < frame.rx_antennas; ++rx)
                row::add_product(links.from(rx * total + tx), sent, d->tones,
                                 d->observations(frame, symbol).from(rx));
        }
    }
    user.is_cancelled = true;
}

void payload_detector::detect_again(received_frame& frame)
{
    for (received_user& user : frame.users)
        if (!user.is_cancelled) {
            user.report.sinr_db.assign(impl::has_payload(user) ? d->code.streams() : 0,
                                       0);
            d->squared_error[user.report.user] = 0;
        }

    // Each user who falls silent frees a dimension for the rest.
    for (int first = 0, end = 0; first < frame.payload_symbols; first = end) {
        d->sending.clear();
        end = frame.payload_symbols;
        for (received_user& user : frame.users)
            if (!user.is_cancelled && frame.symbols_of(user.report) > first) {
                d->sending.push_back(&user);
                end = std::min(end, frame.symbols_of(user.report));
            }
        if (d->sending.empty())
            break;
        if (impl::varies(frame) || d->turns_links())
            end = first + d->code.slots();
        d->set_channel(frame, first);
        d->detect(frame, first, end);
    }

    for (received_user& user : frame.users)
        if (impl::has_payload(user) && !user.is_cancelled) {
            const double mean = d->mean_squared_error(user);
            user.report.evm_db =
                static_cast<float>(10 * std::log10(std::max(mean, 1e-14)));
        }
}

} // namespace gr::mimo::dsp
