// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/precoder.h>

namespace gr::mimo::dsp {

//! What a noise variance of zero is taken for.
constexpr float least_noise = 1e-30F;

//! A link's mean power over its noise. Throws as precoder::design() does.
double checked_snr(const channel_knowledge& known, int antennas);

//! Throws std::invalid_argument if this precoder's `floor` lets a beam go unheard, as a
//! transmitter that learns its channel from reports cannot allow.
void require_sounding_floor(const std::string& precoder);

} // namespace gr::mimo::dsp
