// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/channel_tracker.h"

namespace gr::mimo::dsp {

/*! Follows the channel through a payload's embedded pilots. The settings' name is `auto`,
 *  `2d-mmse`, `linear` or one of tap_predictor_names(). Throws std::invalid_argument if
 * the format has no such pilots.
 *
 *  1. Each user's frequency offset and clock error are taken out, and so is phase noise
 *     where it explains most of the change.
 *  2. The Doppler shift is fitted to the soundings. Where it has inflated the training's
 *     noise, noise_meter measures that again.
 *  3. The method smooths the soundings. A predictor runs forwards and backwards, and
 *     each sounding is averaged with both predictions.
 *  4. A band-limited curve gives each symbol's channel, and the continuous pilots
 *     correct its phase.
 *  5. The detector is told the noise, the ICI and the mean tracking error. A report's
 *     `sinr_db` counts all three, and its `snr_db` only the noise.
 */
std::unique_ptr<channel_tracker> make_sounding_tracker(const frame_format& format,
                                                       method_settings& settings);

} // namespace gr::mimo::dsp
