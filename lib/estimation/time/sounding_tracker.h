// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_tracker.h"

namespace gr::mimo::dsp {

/*! Follows the channel through a payload's embedded pilots. The settings' name is `auto`,
 *  `2d-mmse`, `linear` or one of tap_predictor_names(). Throws std::invalid_argument if
 * the format has no such pilots.
 */
std::unique_ptr<channel_tracker> make_sounding_tracker(const frame_format& format,
                                                       method_settings& settings);

} // namespace gr::mimo::dsp
