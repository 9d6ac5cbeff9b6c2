// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/detector.h>

#include <random>

namespace gr::mimo::dsp {

//! Random symbols through a Rayleigh channel on each tone, and buffers for a detector.
struct random_problem {
    random_problem(int size,
                   const std::string& modulation,
                   int tones,
                   float noise_variance)
        : points(constellation::named(modulation)),
          shape{ tones, size, std::vector<const constellation*>(size, &points) },
          noise(size, noise_variance),
          channel(size * size, tones),
          received(size, tones),
          symbols(size, tones),
          llrs(size * points.bits() * padded(tones)),
          buffers(size)
    {
        for (int k = 0; k < tones; ++k) {
            for (int o = 0; o < size; ++o)
                received.set(o, k, std::sqrt(noise_variance) * gaussian());
            for (int s = 0; s < size; ++s) {
                const cf32 sent = points.points()[engine() % points.points().size()];
                for (int o = 0; o < size; ++o) {
                    channel.set(o * size + s, k, gaussian());
                    received.set(o, k,
                                 received.at(o, k) + channel.at(o * size + s, k) * sent);
                }
            }
        }
        for (int s = 0; s < size; ++s) {
            buffers[s].llrs = &llrs[s * points.bits() * padded(tones)];
            buffers[s].symbols = symbols.from(s);
        }
    }

    cf32 gaussian() { return { normal(engine), normal(engine) }; }

    void run(detector& chosen, int calls = 1)
    {
        chosen.set_channel(shape, channel.from(0), noise.data());
        for (int call = 0; call < calls; ++call)
            chosen.detect(received.from(0), buffers.data());
    }

    std::mt19937 engine{ 1 };
    std::normal_distribution<float> normal{ 0, std::sqrt(0.5F) };
    const constellation& points;
    detection_problem shape;
    std::vector<float> noise;
    tone_grid channel, received, symbols;
    std::vector<float> llrs;
    std::vector<stream_buffers> buffers;
};

} // namespace gr::mimo::dsp
