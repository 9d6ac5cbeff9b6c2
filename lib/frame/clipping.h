// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

namespace gr::mimo::dsp {

//! Holds I and Q to +-1 and turns NaN into 0. Returns how many samples that changed.
size_t clip(simd_vector<cf32>& samples);

} // namespace gr::mimo::dsp
