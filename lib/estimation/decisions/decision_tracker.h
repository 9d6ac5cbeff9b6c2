// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_tracker.h"

namespace gr::mimo::dsp {

/*! Goes through the payload: predicts the taps, decides what was sent, and corrects the
 * taps by what is left. The predictions are its result. Where they fail it starts again
 * from the nearest training. Reference: Muenster (2002), chapters 2 and 3.
 *
 *  The name in `settings` is `decisions`, `multiuser-ls`, `pic` or `rls-pic`.
 */
std::unique_ptr<channel_tracker> make_decision_tracker(const frame_format& format,
                                                       method_settings& settings);

} // namespace gr::mimo::dsp
