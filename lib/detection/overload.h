// SPDX-License-Identifier: GPL-3.0-or-later
// What to do about more streams than observations.
#pragma once

#include <gnuradio/mimo/dsp/detector.h>

#include <stdexcept>

namespace gr::mimo::dsp {

//! The one detector that takes any spreading on any number of antennas.
constexpr const char* overloaded_mmse = "mmse:overload=allow";
//! The way out, for an error's message.
constexpr const char* spread_overload_detectors = "sce, rnn, bdfe or mmse:overload=allow";

//! Whether `engine` takes so many streams only with more observations. Throws as
//! detector::check() if it does not take them at all.
inline bool lacks_observations(const detector& engine, int observations, int streams)
{
    if (observations >= streams)
        return false;
    engine.check(streams, streams);
    try {
        engine.check(observations, streams);
    } catch (const std::invalid_argument&) {
        return true;
    }
    return false;
}

} // namespace gr::mimo::dsp
