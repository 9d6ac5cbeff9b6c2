// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mimo::dsp {

//! The CRC of Ethernet and zlib.
uint32_t crc32(const uint8_t* bytes, size_t count);

//! CRC-16/CCITT-FALSE: polynomial 0x1021, initial value 0xffff, no reflection.
uint16_t crc16(const uint8_t* bytes, size_t count);

} // namespace gr::mimo::dsp
