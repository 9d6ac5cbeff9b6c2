// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bit_packing.h"

#include <algorithm>

namespace gr::mimo::dsp {

void unpack_bits(const uint8_t* packed, size_t count, uint8_t* bits)
{
    for (size_t i = 0; i < count; ++i)
        bits[i] = packed[i / 8] >> (7 - i % 8) & 1;
}

void pack_signs(const float* values, size_t count, uint8_t* packed)
{
    std::fill_n(packed, (count + 7) / 8, 0);
    for (size_t i = 0; i < count; ++i)
        packed[i / 8] |= (values[i] > 0) << (7 - i % 8);
}

} // namespace gr::mimo::dsp
