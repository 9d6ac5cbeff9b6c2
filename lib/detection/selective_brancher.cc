// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/selective_brancher.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {

selective_brancher::selective_brancher(const successive_canceller::settings& chosen,
                                       int tones)
    : d_all({ chosen.order, chosen.is_weighted }), d_tree(chosen), d_most_tones(tones)
{
}

void selective_brancher::pack(const_grid_view all, int rows, grid_view packed) const
{
    for (int row = 0; row < rows; ++row)
        for (int k = 0; k < d_worst.tones; ++k) {
            packed.re(row)[k] = all.re(row)[d_tones[k]];
            packed.im(row)[k] = all.im(row)[d_tones[k]];
        }
}

void selective_brancher::unpack(const float* packed, float* all) const
{
    for (int k = 0; k < d_worst.tones; ++k)
        all[d_tones[k]] = packed[k];
}

void selective_brancher::set_channel(const detection_problem& problem,
                                     const_grid_view channel,
                                     const float* noise_variance)
{
    d_all.set_channel(problem, channel, noise_variance);
    d_discarded.resize(max_bits_per_symbol * padded(problem.tones));
    d_worst = problem;
    d_worst.tones = std::min(d_most_tones, problem.tones);
    d_tones.resize(problem.tones);
    std::iota(d_tones.begin(), d_tones.end(), 0);
    const float* sinr = d_all.first_stage_sinr();
    std::nth_element(
        d_tones.begin(), d_tones.begin() + d_worst.tones, d_tones.end(),
        [&](int a, int b) { return std::pair(sinr[a], a) < std::pair(sinr[b], b); });

    const int streams = static_cast<int>(problem.streams.size());
    d_channel.reset(problem.observations * streams, d_worst.tones);
    d_received.reset(problem.observations, d_worst.tones);
    d_rotations.reset(streams, d_worst.tones);
    d_symbols.reshape(streams, d_worst.tones);
    d_llrs.resize(streams * max_bits_per_symbol * d_symbols.stride());
    pack(channel, problem.observations * streams, d_channel.from(0));
    d_tree.set_channel(d_worst, d_channel.from(0), noise_variance);
}

void selective_brancher::detect(const_grid_view received, stream_buffers* streams)
{
    std::array<stream_buffers, max_streams> all{}, packed{};
    std::copy_n(streams, d_worst.streams.size(), all.begin());
    d_all.detect(received, all.data());

    const int stride = d_symbols.stride(), tones = static_cast<int>(d_tones.size());
    pack(received, d_worst.observations, d_received.from(0));
    for (size_t s = 0; s < d_worst.streams.size(); ++s) {
        packed[s].symbols = d_symbols.from(s);
        packed[s].llrs = &d_llrs[s * max_bits_per_symbol * stride];
        if (streams[s].rotation.data != nullptr) {
            pack(streams[s].rotation, 1, d_rotations.from(s));
            packed[s].rotation = d_rotations.from(s);
        }
    }
    d_tree.detect(d_received.from(0), packed.data());
    for (size_t s = 0; s < d_worst.streams.size(); ++s) {
        unpack(packed[s].symbols.re(), streams[s].symbols.re());
        unpack(packed[s].symbols.im(), streams[s].symbols.im());
        if (streams[s].llrs == nullptr)
            continue;
        const constellation& points = *d_worst.streams[s];
        for (int b = 0; b < points.bits(); ++b)
            unpack(packed[s].llrs + b * stride, streams[s].llrs + b * padded(tones));
        streams[s].squared_error += points.demap(
            streams[s].symbols, sinr(static_cast<int>(s)), tones, d_discarded.data());
    }
}

} // namespace gr::mimo::dsp
