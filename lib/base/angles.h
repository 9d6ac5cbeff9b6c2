// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <cmath>

namespace gr::mimo::dsp {

//! The same angle within +-pi. std::remainder() is exact, and several times as dear.
inline double principal(double radians)
{
    return radians - 2 * pi * std::rint(radians * (1 / (2 * pi)));
}

} // namespace gr::mimo::dsp
