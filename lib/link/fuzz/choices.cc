// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/fuzz/targets.h"

#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/detector.h>
#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "frame/tone_loading.h"

#include <stdexcept>

namespace gr::mimo::dsp::fuzz {

int choices::below(size_t count)
{
    size_t value = 0;
    for (size_t reach = 1; reach < count; reach <<= 8)
        value = value << 8 | byte();
    return static_cast<int>(value % count);
}

frame_header choices::header(const frame_format& format, int most_bytes)
{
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
    receiver_options options;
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
        return std::make_unique<receiver>(format, antennas);
    }
}

void require(bool condition, const char* fault)
{
    if (!condition)
        throw std::logic_error(fault);
}

} // namespace gr::mimo::dsp::fuzz
