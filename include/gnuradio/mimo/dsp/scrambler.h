// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mimo::dsp {

//! Bits before the scrambling sequence repeats.
constexpr int scrambler_period = 127;

/*! Bit `index` of the sequence of x^7 + x^4 + 1 that starts from all ones, as in 802.11:
 *  0000 1110 1111 0010 ...
 */
bool scrambler_bit(size_t index);

/*! Adds that sequence, from its bit `phase` on, to the bytes, most significant bit first.
 *  Doing it twice restores them.
 */
void scramble(uint8_t* bytes, size_t count, size_t phase);

} // namespace gr::mimo::dsp
