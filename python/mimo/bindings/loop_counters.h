// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/mimo/dsp/adaptive_transmitter.h>

inline py::dict counters_dict(const gr::mimo::dsp::loop_counters& now)
{
    return py::dict("feedback"_a = now.feedback, "stale"_a = now.stale,
                    "malformed"_a = now.malformed, "open_frames"_a = now.open_frames,
                    "closed_frames"_a = now.closed_frames, "samples"_a = now.samples);
}
