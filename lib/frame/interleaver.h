// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

/*! Where each coded bit of one OFDM symbol goes, as an index into one user's planes:
 *  [stream][bit][padded(data tones)].
 *
 *  With the format's interleaver, neighbouring bits go to distant tones, other streams
 * and bits of other reliability. Without it, they fill stream after stream, and each
 * stream's tones in the format's order.
 */
std::vector<int32_t> bit_places(const frame_format& format, int bits_per_symbol);

} // namespace gr::mimo::dsp
