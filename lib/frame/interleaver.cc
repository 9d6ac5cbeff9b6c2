// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/interleaver.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {

std::vector<int32_t> bit_places(const frame_format& format, int bits_per_symbol)
{
    const int tones = format.data_count();
    const int streams = format.streams();
    const int planes = streams * bits_per_symbol;
    std::vector<int32_t> places;
    places.reserve(planes * tones);

    if (!format.spec().interleaver) {
        const auto rising = format.grid_tones().begin();
        for (int stream = 0; stream < streams; ++stream)
            for (const int tone : *format.spec().data_tones) {
                const int k = static_cast<int>(
                    std::lower_bound(rising, rising + tones, tone) - rising);
                for (int bit = 0; bit < bits_per_symbol; ++bit)
                    places.push_back((stream * bits_per_symbol + bit) * padded(tones) +
                                     k);
            }
        return places;
    }

    // Steps near the golden section keep any run of bits evenly spread over the band.
    int step = std::max(1, tones * 382 / 1000);
    while (std::gcd(step, tones) != 1)
        ++step;
    for (int pass = 0; pass < planes; ++pass)
        for (int i = 0; i < tones; ++i) {
            const int plane = (pass + i) % planes;
            const int stream = plane % streams;
            const int bit = (plane / streams + stream) % bits_per_symbol;
            places.push_back((stream * bits_per_symbol + bit) * padded(tones) +
                             i * step % tones);
        }
    return places;
}

} // namespace gr::mimo::dsp
