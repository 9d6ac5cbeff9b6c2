// SPDX-License-Identifier: GPL-3.0-or-later
// Real frames that are cut, overlaid, scaled and filled with any bits.
// It fails on an exception, or on a wrong packet that is marked good.
#include "link/fuzz/targets.h"

#include <gnuradio/mimo/dsp/gaussian_noise.h>
#include <gnuradio/mimo/dsp/transmitter.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace gr::mimo::dsp::fuzz {
namespace {

constexpr int most_frames = 3;
constexpr int most_damages = 8;
constexpr int most_bytes = 100;

using samples = std::vector<cf32>;

//! Each transmit antenna is strongest at a receive antenna of its own.
void add_burst(const burst& sent,
               int first_antenna,
               size_t start,
               std::vector<samples>& heard)
{
    for (size_t rx = 0; rx < heard.size(); ++rx) {
        heard[rx].resize(std::max(heard[rx].size(), start + sent[0].size()));
        for (size_t tx = 0; tx < sent.size(); ++tx) {
            const float gain = (first_antenna + tx) % heard.size() == rx ? 1 : 0.2F;
            for (size_t n = 0; n < sent[tx].size(); ++n)
                heard[rx][start + n] += gain * sent[tx][n];
        }
    }
}

//! Every byte of a packet is its length.
std::vector<samples>
real_frames(const frame_format& format, int antennas, choices& choose)
{
    std::vector<samples> heard(antennas);
    for (int frames = 1 + choose.below(most_frames); frames > 0; --frames) {
        const size_t end = heard[0].size();
        const size_t start = choose.rarely(4) ? choose.below(end + 1) : end;
        for (int user = 0; user < format.users(); ++user) {
            if (user > 0 && choose.rarely(4))
                continue;
            const frame_header header = choose.header(format, most_bytes);
            const std::vector<uint8_t> bytes(header.length, header.length);
            burst sent;
            transmitter(format, user).transmit(header, bytes.data(), sent);
            add_burst(sent, user * format.antennas(), start, heard);
        }
    }
    return heard;
}

cf32 any_bits(choices& choose)
{
    std::array<uint8_t, sizeof(cf32)> bytes;
    std::generate(bytes.begin(), bytes.end(), [&] { return choose.byte(); });
    std::array<float, 2> parts;
    std::memcpy(parts.data(), bytes.data(), bytes.size());
    return { parts[0], parts[1] };
}

void damage(std::vector<samples>& heard, choices& choose)
{
    enum kind { scale, fill, add_tone, turn, add_noise, cut, kinds };
    constexpr std::array<float, 10> levels{ 0,  1e-38F, 1e-20F, 1e-3F, 0.1F,
                                            -1, 30,     1e6F,   1e18F, NAN };
    const int what = choose.below(kinds);
    const size_t size = heard[0].size();
    const bool is_everywhere = what != cut && choose.rarely(3);
    const size_t first = is_everywhere ? 0 : choose.below(size);
    const size_t count = is_everywhere ? size : choose.below(size - first);
    const unsigned spared_antennas = what == cut ? 0 : choose.byte();
    const float level = choose.of(levels), step = choose.byte() / 256.0F;
    const cf32 bits = what == fill ? any_bits(choose) : 0;
    for (size_t antenna = 0; antenna < heard.size(); ++antenna) {
        cf32* part = heard[antenna].data() + first;
        if ((spared_antennas >> antenna & 1U) != 0)
            continue;
        if (what == cut) {
            std::copy(part + count, heard[antenna].data() + size, part);
            heard[antenna].resize(size - count);
        } else if (what == add_noise) {
            gaussian_noise(antenna).add(part, count, step);
        } else {
            for (size_t n = 0; n < count; ++n) {
                const cf32 tone = std::polar(1.0F, step * step * static_cast<float>(n));
                part[n] = what == fill       ? bits
                          : what == add_tone ? part[n] + level * tone
                                             : part[n] * (what == turn ? tone : level);
            }
        }
    }
}

} // namespace

void fuzz_samples(choices& choose)
{
    const frame_format format = choose.format();
    const int antennas = format.total_antennas() + choose.below(2);
    const auto listener = choose.make_receiver(format, antennas);
    std::vector<samples> heard = real_frames(format, antennas, choose);
    for (int damages = choose.below(most_damages); damages > 0; --damages)
        damage(heard, choose);

    const receiver::user_handler check = [](const received_user& user) {
        const std::vector<uint8_t>& bytes = user.report.payload;
        require(!user.report.crc_ok.value_or(false) ||
                    bytes == std::vector<uint8_t>(bytes.size(), bytes.size()),
                "a wrong packet was marked good");
    };
    const size_t size = heard[0].size();
    for (size_t done = 0; done < size;) {
        const size_t count = size - done - choose.below(size - done);
        std::vector<const cf32*> rows(antennas);
        for (int antenna = 0; antenna < antennas; ++antenna)
            rows[antenna] = &heard[antenna][done];
        listener->push(rows.data(), count, check);
        done += count;
        if (done == size || choose.rarely(8))
            listener->flush(check);
    }
    require(listener->counters().samples == size, "samples went uncounted");
}

} // namespace gr::mimo::dsp::fuzz
