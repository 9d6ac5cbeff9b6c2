// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <cmath>

namespace gr::mimo::dsp {

enum class doppler_spectrum { jakes, flat };

//! Of the fading at two times, between which the largest shift makes so many cycles.
inline double fading_correlation(doppler_spectrum spectrum, double cycles)
{
    const double angle = 2 * pi * cycles;
    if (spectrum == doppler_spectrum::jakes)
        return ::j0(angle);
    return angle == 0 ? 1 : std::sin(angle) / angle;
}

} // namespace gr::mimo::dsp
