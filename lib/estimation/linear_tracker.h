// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_tracker.h"

namespace gr::mimo::dsp {

//! Straight lines in time between the soundings. After the last, it holds that one.
std::unique_ptr<channel_tracker> make_linear_tracker(const frame_format& format);

} // namespace gr::mimo::dsp
