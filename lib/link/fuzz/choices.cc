// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/fuzz/targets.h"

#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/detector.h>
#include <gnuradio/mimo/dsp/packet_codec.h>
#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "frame/tone_loading.h"

#include <stdexcept>

namespace gr::mimo::dsp::fuzz {
namespace {

//! What every frame of a format without a header carries.
fixed_payload headerless(const frame_format& format)
{
    const frame_header packet{ "qpsk", "conv:1/2", 40 };
    return { packet.modulation, packet.code,
             packet_codec(format).payload_symbols(packet) };
}

} // namespace

int choices::below(size_t count)
{
    size_t value = 0;
    for (size_t reach = 1; reach < count; reach <<= 8)
        value = value << 8 | byte();
    return static_cast<int>(value % count);
}

frame_format choices::format()
{
    frame_format usual = preset();
    if (usual.is_spread() || !rarely(2))
        return usual;
    format_spec spec = usual.spec();
    if (rarely(2)) {
        // What the preset derived from its FFT size is left to follow from the new one.
        spec.fft_size = 16 << below(4);
        spec.cyclic_prefix = spec.training_prefix = spec.cyclic_delay = std::nullopt;
        spec.data_tones = spec.pilot_tones = std::nullopt;
        spec.pilot_values = spec.training_values = std::nullopt;
    }
    spec.preamble = !rarely(3);
    spec.header = !rarely(4);
    spec.shared_training = rarely(4);
    spec.training_repeats = 1 + below(3);
    spec.training_interval = rarely(4) ? 4 : 0;
    try {
        return frame_format(spec);
    } catch (const std::invalid_argument&) {
        return usual;
    }
}

frame_header choices::header(const frame_format& format, int most_bytes)
{
    if (!format.spec().header) {
        const auto [modulation, code, symbols] = headerless(format);
        return { modulation, code,
                 packet_codec(format).capacity(modulation, code, symbols) };
    }
    frame_header header;
    header.modulation = of(modulation_names());
    header.code = of(code_names());
    header.length = 1 + (below(most_bytes) >> below(12));
    if (format.spec().subbands > 0 && rarely(2)) {
        header.loading.resize(format.streams() * format.spec().subbands);
        for (uint8_t& bits : header.loading)
            bits = of(loading_levels);
        header.loading[below(header.loading.size())] = 2;
    }
    return header;
}

std::unique_ptr<receiver> choices::make_receiver(const frame_format& format, int antennas)
{
    receiver_options usual;
    if (!format.spec().header)
        usual.payload = headerless(format);
    receiver_options options = usual;
    const auto perhaps = [this](std::string& setting, const auto& names) {
        if (rarely(4))
            setting = of(names);
    };
    perhaps(options.estimator, estimator_names());
    perhaps(options.tracker, tracker_names());
    perhaps(options.detector, detector_names());
    perhaps(options.equaliser,
            format.is_spread() ? spread::equaliser_names() : equaliser_names());
    perhaps(options.iteration.feedback, feedback_names());
    options.iteration.iterations = rarely(4) ? 2 : 1;
    options.downlink_user = rarely(8) ? 0 : -1;
    try {
        return std::make_unique<receiver>(format, antennas, options);
    } catch (const std::invalid_argument&) {
        return std::make_unique<receiver>(format, antennas, usual);
    }
}

void require(bool condition, const char* fault)
{
    if (!condition)
        throw std::logic_error(fault);
}

} // namespace gr::mimo::dsp::fuzz
