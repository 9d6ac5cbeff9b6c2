// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

//! Checks every setting and fills in the unset ones. Throws std::invalid_argument.
format_spec complete(format_spec spec);

} // namespace gr::mimo::dsp
