// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/precoding_stage.h>

#include "base/names.h"
#include "frame/spread_layout.h"
#include "schemes/beam_kernels.h"

#include <stdexcept>

namespace gr::mimo::dsp {

using std::to_string;

namespace {

// Each frame may have had a W of its own, so large ones are remembered for fewer frames.
size_t frames_to_remember(const frame_format& format, int layers)
{
    constexpr size_t most_frames = 8192, most_bytes = 1 << 25;
    const size_t bytes = sizeof(cf32) * layers * layers * format.used_count();
    size_t frames = precoding_stage::remembered_frames;
    while (frames < most_frames && 2 * frames * bytes <= most_bytes)
        frames *= 2;
    return frames;
}

} // namespace

precoding_stage::precoding_stage(const frame_format& format, int layers)
    : d_format(format), d_layers(layers), d_sent(frames_to_remember(format, layers))
{
}

void precoding_stage::set(const precoding& next)
{
    require_ofdm(d_format, "precoding");
    const int tones = d_format.used_count();
    if (next.layers != d_layers || next.matrix.tones() != tones)
        throw std::invalid_argument("the precoding has " + to_string(next.layers) +
                                    " layers and " + to_string(next.matrix.tones()) +
                                    " tones: for the format " + d_format.spec().name +
                                    ", use " + to_string(d_layers) + " and " +
                                    to_string(tones));
    require_range("the precoding's antennas", next.antennas, d_layers, max_streams);
    require_range("the precoding's streams", next.streams, 1, d_layers);
    require_range("the precoding's rows", next.matrix.rows(), next.antennas * d_layers,
                  next.antennas * d_layers);

    tone_grid transposed(next.matrix.rows(), tones);
    const int* place = d_format.grid_index().data();
    for (int layer = 0; layer < d_layers; ++layer)
        for (int k = 0; k < tones; ++k) {
            float power = 0;
            for (int antenna = 0; antenna < next.antennas; ++antenna) {
                const cf32 value = next.matrix.at(antenna * d_layers + layer, k);
                transposed.set(layer * next.antennas + antenna, place[k], value);
                power += std::norm(value);
            }
            if (!(power > 1e-12F && power < 1e6F))
                throw std::invalid_argument(
                    "layer " + to_string(layer) + " has the power " + to_string(power) +
                    " on used tone " + to_string(k) +
                    ", but its training must be heard: use a floor above 0, and finite "
                    "powers near 1");
        }
    d_current = std::make_shared<precoding>(next);
    d_transposed = std::move(transposed);
}

const tone_grid& precoding_stage::apply(uint16_t seq, const tone_grid& frame)
{
    d_sent[seq % d_sent.size()] = { seq, d_current };
    if (!d_current)
        return frame;
    beams::product(frame, d_transposed, d_layers, d_precoded);
    return d_precoded;
}

std::optional<channel_knowledge>
precoding_stage::recover(uint16_t seq,
                         const std::vector<cf32>& reported,
                         const std::vector<float>& noise_variance) const
{
    const int tones = d_format.used_count();
    const size_t links = noise_variance.size() * d_layers;
    require_range("the number of noise variances", noise_variance.size(), 1,
                  max_rx_antennas);
    if (reported.size() != links * tones)
        throw std::invalid_argument(
            "the reported channel has " + to_string(reported.size()) + " values: give " +
            to_string(noise_variance.size()) + " receive antennas by " +
            to_string(d_layers) + " layers by " + to_string(tones) + " tones");
    const sent_frame& sent = d_sent[seq % d_sent.size()];
    if (sent.seq != seq || (sent.used && sent.used->antennas > d_layers))
        return std::nullopt;

    channel_knowledge known{ tone_grid(links, tones), noise_variance };
    for (size_t link = 0; link < links; ++link)
        known.channel.write_row(link, &reported[link * tones]);
    if (sent.used) {
        const tone_grid precoded = known.channel;
        tone_grid inverse;
        beams::right_inverse(sent.used->matrix, d_layers, 0, inverse);
        beams::product(precoded, inverse, d_layers, known.channel);
    }
    return known;
}

} // namespace gr::mimo::dsp
