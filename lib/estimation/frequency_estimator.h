// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"

#include <gnuradio/mimo/dsp/frequency_estimator.h>

namespace gr::mimo::dsp {

//! Takes the settings that it knows, for one of estimator_names().
std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              method_settings& settings);

} // namespace gr::mimo::dsp
