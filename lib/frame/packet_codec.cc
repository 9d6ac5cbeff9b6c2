// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/constellation.h>
#include <gnuradio/mimo/dsp/crc.h>
#include <gnuradio/mimo/dsp/packet_codec.h>
#include <gnuradio/mimo/dsp/scrambler.h>

#include "base/names.h"
#include "frame/bit_shuffle.h"
#include "frame/embedded_pilots.h"
#include "frame/interleaver.h"
#include "frame/tone_loading.h"
#include "modulation/map_rows.h"

#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

// The LLR of a bit that is taken as known.
constexpr float certain = 30;

// Where the coded bits of a modulation, or of a loading, go.
struct bit_layout {
    std::vector<uint8_t> loading;
    int planes = 0;
    std::vector<std::vector<int32_t>> places; // By the kind of a symbol's pilots.
    std::vector<size_t> before; // Bits in the symbols of a period that come before each.
};

} // namespace

struct packet_codec::impl {
    explicit impl(const frame_format& format)
        : format(format),
          crc_bytes(format.spec().crc ? 4 : 0),
          codes(format.codes().size()),
          pilots(format),
          has_idle_slots(format.scheme().is_idle(format.scheme().slots() - 1)),
          loaded(format),
          loaded_layouts(format.users())
    {
    }

    channel_code& code(const std::string& name)
    {
        auto& made = codes[format.code_number(name)];
        if (!made)
            made = make_code(name);
        return *made;
    }

    // Where a symbol's coded bits go in its planes.
    const std::vector<int32_t>& places(const bit_layout& layout, int symbol) const
    {
        static const std::vector<int32_t> none;
        if (has_idle_slots && format.scheme().is_idle(symbol))
            return none;
        return layout.places[pilots.any() ? pilots.kind(symbol) : 0];
    }

    void count_bits(bit_layout& layout) const
    {
        layout.before.assign(1, 0);
        for (int symbol = 0; symbol < pilots.period(); ++symbol)
            layout.before.push_back(layout.before.back() + places(layout, symbol).size());
    }

    const bit_layout& layout_of(int bits)
    {
        bit_layout& layout = plain_layouts[bits];
        if (layout.planes > 0)
            return layout;
        layout.planes = bits;
        layout.places.assign(pilots.kinds(), bit_places(format, bits));
        for (int each = 0; each < pilots.period(); ++each) {
            const std::vector<int>& taken = pilots.taken(each);
            const auto is_taken = [&](int32_t place) {
                return std::binary_search(taken.begin(), taken.end(),
                                          place % padded(format.data_count()));
            };
            std::vector<int32_t>& own = layout.places[pilots.kind(each)];
            if (!taken.empty())
                own.erase(std::remove_if(own.begin(), own.end(), is_taken), own.end());
        }
        count_bits(layout);
        return layout;
    }

    // A loading has the places of its widest modulation, less those that a tone lacks.
    const bit_layout& layout_of(const frame_header& header)
    {
        const int bits = constellation::named(header.modulation).bits();
        if (header.loading.empty())
            return layout_of(bits);
        for (const bit_layout& known : loaded_layouts)
            if (known.loading == header.loading)
                return known;

        check_loading(format, header.loading);
        loaded.set(header, 0);
        const int stride = padded(format.data_count());
        is_sent.assign(format.streams() * loaded.planes() * stride, 0);
        for (int plane = 0; plane < format.streams() * loaded.planes(); ++plane) {
            const uint8_t* const own = loaded.bits(plane / loaded.planes());
            std::transform(
                own, own + format.data_count(), &is_sent[plane * stride],
                [bit = plane % loaded.planes()](int has) { return bit < has; });
        }
        bit_layout& layout = loaded_layouts[loadings_seen++ % loaded_layouts.size()];
        layout = layout_of(loaded.planes());
        for (std::vector<int32_t>& own : layout.places)
            own.erase(
                std::remove_if(own.begin(), own.end(),
                               [this](int32_t place) { return is_sent[place] == 0; }),
                own.end());
        count_bits(layout);
        if (layout.before.back() == 0)
            throw std::invalid_argument("loading has bits only where the format has "
                                        "scattered pilots: load more subbands");
        layout.loading = header.loading;
        return layout;
    }

    size_t bits_in(const bit_layout& layout, int symbols) const
    {
        return symbols / pilots.period() * layout.before.back() +
               layout.before[symbols % pilots.period()];
    }

    size_t plane_size(const bit_layout& layout) const
    {
        return format.streams() * layout.planes * padded(format.data_count());
    }

    // Calls move(symbols that share their places, first one's place in the planes, and in
    // the coded bits).
    template <class Move>
    void for_alike_symbols(const bit_layout& layout, int count, const Move& move) const
    {
        const int period = pilots.period();
        const size_t size = plane_size(layout);
        for (int first = 0; first < std::min(period, count); ++first)
            move({ places(layout, first),
                   static_cast<size_t>((count - first + period - 1) / period), size,
                   period * size, layout.before.back() },
                 first * size, layout.before[first]);
    }

    size_t
    symbols_for(const channel_code& code, const bit_layout& layout, int length) const
    {
        const std::vector<size_t>& before = layout.before;
        const size_t coded = code.coded_bits(8 * static_cast<size_t>(length + crc_bytes));
        const size_t periods = (coded - 1) / before.back();
        const size_t rest = std::lower_bound(before.begin(), before.end(),
                                             coded - periods * before.back()) -
                            before.begin();
        const size_t slots = format.scheme().slots();
        return periods * pilots.period() + (rest + slots - 1) / slots * slots;
    }

    // Users, and a user's packets, start at different places in the sequence.
    void apply_scrambler(const frame_header& header,
                         int user,
                         std::vector<uint8_t>& bytes) const
    {
        const size_t seq = format.spec().header ? header.seq : 0;
        if (format.spec().scrambler)
            scramble(bytes.data(), bytes.size(), (seq + 16 * user) % scrambler_period);
    }

    // Descrambles `bytes`.
    std::optional<bool>
    check(const frame_header& header, int user, std::vector<uint8_t>& bytes) const
    {
        apply_scrambler(header, user, bytes);
        if (crc_bytes == 0)
            return std::nullopt;
        return boost::endian::load_little_u32(&bytes[header.length]) ==
               crc32(bytes.data(), header.length);
    }

    // Turns the decoder's results into the feedback for every bit that was sent.
    void complete_feedback(channel_code& code, feedback_kind kind)
    {
        const size_t count = code.coded_bits(8 * info.size());
        if (kind == reencoded) {
            coded.resize(count);
            code.encode(info.data(), 8 * info.size(), coded.data());
            for (size_t i = 0; i < count; ++i)
                feedback[i] = coded[i] != 0 ? certain : -certain;
        } else if (kind == posterior) {
            for (size_t i = 0; i < count; ++i)
                feedback[i] += std::isfinite(coded_llrs[i]) ? coded_llrs[i] : 0;
        }
        for (size_t i = count; i < feedback.size(); ++i)
            feedback[i] = scrambler_bit(i) ? certain : -certain;
    }

    frame_format format;
    int crc_bytes;
    std::vector<std::unique_ptr<channel_code>> codes;
    embedded_pilots pilots;
    bool has_idle_slots;
    tone_loading loaded;
    std::array<bit_layout, max_bits_per_symbol + 1> plain_layouts;
    std::vector<bit_layout> loaded_layouts; // The latest, as many as there are users.
    size_t loadings_seen = 0;
    std::vector<uint8_t> is_sent;
    std::vector<uint8_t> info;
    simd_vector<uint8_t> coded;
    simd_vector<uint8_t> planes;
    bit_shuffle shuffle;
    simd_vector<float> coded_llrs;
    simd_vector<float> feedback;
};

packet_codec::packet_codec(const frame_format& format) : d(std::make_unique<impl>(format))
{
}
packet_codec::~packet_codec() = default;

int packet_codec::payload_symbols(const frame_header& header)
{
    require_range("the packet's length in bytes", header.length, 1, max_packet_bytes);
    const size_t symbols =
        d->symbols_for(d->code(header.code), d->layout_of(header), header.length);
    const size_t samples = d->format.lead_length() + symbols * d->format.symbol_length();
    if (samples > max_frame_samples)
        throw std::invalid_argument(
            "a packet of " + std::to_string(header.length) + " bytes takes " +
            std::to_string(samples) + " samples but a frame is limited to " +
            std::to_string(max_frame_samples) + ": use shorter packets or a higher rate");
    return static_cast<int>(symbols);
}

int packet_codec::capacity(const std::string& modulation,
                           const std::string& code,
                           int symbols)
{
    const bit_layout& layout = d->layout_of(constellation::named(modulation).bits());
    const auto takes = [&](int length) {
        return static_cast<int64_t>(d->symbols_for(d->code(code), layout, length));
    };
    const int64_t room =
        (max_frame_samples - d->format.lead_length()) / d->format.symbol_length();
    require_range("symbols", symbols, takes(1), std::min(room, takes(max_packet_bytes)));

    int fits = 1;
    for (int step = (max_packet_bytes + 1) / 2; step > 0; step /= 2)
        if (fits + step <= max_packet_bytes && takes(fits + step) <= symbols)
            fits += step;
    if (takes(fits) != symbols)
        throw std::invalid_argument("symbols is " + std::to_string(symbols) +
                                    " but no packet takes that many: use " +
                                    std::to_string(takes(fits)) + " or " +
                                    std::to_string(takes(fits + 1)));
    return fits;
}

void packet_codec::encode(const frame_header& header,
                          int user,
                          const uint8_t* bytes,
                          tone_grid& symbols)
{
    const int count = payload_symbols(header);
    const int length = d->format.spec().header
                           ? header.length
                           : capacity(header.modulation, header.code, count);
    d->info.assign(bytes, bytes + header.length);
    d->info.resize(length + d->crc_bytes, 0);
    if (d->crc_bytes > 0)
        boost::endian::store_little_u32(&d->info[length], crc32(d->info.data(), length));
    d->apply_scrambler(header, user, d->info);

    const constellation& points = widest_points(header);
    const bit_layout& layout = d->layout_of(header);
    const bool is_loaded = !header.loading.empty();
    if (is_loaded)
        d->loaded.set(header, user);
    channel_code& code = d->code(header.code);
    d->coded.resize(d->bits_in(layout, count));
    code.encode(d->info.data(), 8 * d->info.size(), d->coded.data());
    // Filling the last symbol with a constant would make a peak.
    for (size_t i = code.coded_bits(8 * d->info.size()); i < d->coded.size(); ++i)
        d->coded[i] = scrambler_bit(i);

    d->planes.resize(count * d->plane_size(layout));
    d->for_alike_symbols(
        layout, count, [&](const bit_shuffle::symbols& alike, size_t place, size_t bit) {
            d->shuffle.to_planes(alike, d->coded.data() + bit, &d->planes[place]);
        });

    const int streams = d->format.streams(), tones = d->format.data_count();
    symbols.reshape(static_cast<size_t>(count) * streams, tones);
    if (!is_loaded)
        return map_rows(points, d->planes.data(), symbols.rows(), tones, symbols.from(0));
    for (size_t row = 0; row < symbols.rows(); ++row)
        d->loaded.map(&d->planes[row * points.bits() * padded(tones)],
                      static_cast<int>(row / streams), static_cast<int>(row % streams),
                      symbols.from(row));
}

void packet_codec::map(const frame_header& header,
                       int user,
                       size_t row,
                       const uint8_t* planes,
                       grid_view symbols)
{
    if (header.loading.empty())
        return widest_points(header).map(planes, d->format.data_count(), symbols);
    check_loading(d->format, header.loading);
    const int streams = d->format.streams();
    d->loaded.set(header, user);
    d->loaded.map(planes, static_cast<int>(row / streams),
                  static_cast<int>(row % streams), symbols);
}

packet_codec::verdict packet_codec::decode(const frame_header& header,
                                           int user,
                                           const float* llrs,
                                           std::vector<uint8_t>& bytes,
                                           const decode_settings& settings)
{
    const int count = payload_symbols(header);
    const bit_layout& layout = d->layout_of(header);
    const size_t symbol_size = d->plane_size(layout);
    d->coded_llrs.resize(d->bits_in(layout, count));
    d->for_alike_symbols(
        layout, count, [&](const bit_shuffle::symbols& alike, size_t place, size_t bit) {
            d->shuffle.from_planes(alike, llrs + place, d->coded_llrs.data() + bit);
        });

    d->info.resize(header.length + d->crc_bytes);
    const auto check = [&](const uint8_t* info) {
        bytes.assign(info, info + d->info.size());
        return d->check(header, user, bytes);
    };
    decode_options options;
    options.iterations = settings.iterations;
    if (!settings.early_stop)
        options.accept = [](const uint8_t*) { return false; };
    else if (d->crc_bytes > 0)
        options.accept = [&check](const uint8_t* info) { return check(info) == true; };
    channel_code& code = d->code(header.code);
    const auto run = [&] {
        const bool vouched = code.decode(d->coded_llrs.data(), 8 * d->info.size(),
                                         d->info.data(), options);
        const std::optional<bool> crc_ok = check(d->info.data());
        bytes.resize(header.length);
        return verdict{ crc_ok, settings.early_stop && crc_ok.value_or(vouched) };
    };

    const bool wants_llrs = settings.prior != nullptr && settings.feedback != reencoded;
    if (settings.prior != nullptr)
        d->feedback.resize(d->coded_llrs.size());
    // Where soft output is the dearer way to decode, most packets can do without it.
    if (wants_llrs && d->crc_bytes > 0 && code.has_faster_hard_decoder())
        if (const verdict quick = run(); quick.is_sure)
            return quick;
    options.extrinsic = wants_llrs ? d->feedback.data() : nullptr;
    const verdict found = run();
    if (found.is_sure || settings.prior == nullptr)
        return found;

    d->complete_feedback(code, settings.feedback);
    std::fill_n(settings.prior, count * symbol_size, 0.0F);
    const float* in = d->feedback.data();
    for (int symbol = 0; symbol < count; ++symbol)
        for (const int32_t place : d->places(layout, symbol))
            settings.prior[symbol * symbol_size + place] = *in++;
    return found;
}

} // namespace gr::mimo::dsp
