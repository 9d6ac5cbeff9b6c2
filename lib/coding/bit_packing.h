// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mimo::dsp {

//! Spreads `count` packed bits, most significant first, to a byte each.
void unpack_bits(const uint8_t* packed, size_t count, uint8_t* bits);

//! Packs a 1 for each positive value, most significant first, and clears the spare bits.
void pack_signs(const float* values, size_t count, uint8_t* packed);

} // namespace gr::mimo::dsp
