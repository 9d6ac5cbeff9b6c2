// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/scrambler.h>

#include <algorithm>
#include <array>

namespace gr::mimo::dsp {
namespace {

constexpr size_t period = scrambler_period;

//! Packed into bytes, the sequence repeats after `period` bytes and holds every phase at
//! the start of some byte. Laid out twice, any one period of it is contiguous.
constexpr std::array<uint8_t, 2 * period> sequence = [] {
    std::array<uint8_t, 2 * period> bytes{};
    unsigned state = 0x7f;
    for (uint8_t& byte : bytes) {
        for (int bit = 0; bit < 8; ++bit)
            state = state << 1 | ((state >> 6 ^ state >> 3) & 1);
        byte = state & 0xff;
    }
    return bytes;
}();

} // namespace

bool scrambler_bit(size_t index)
{
    index %= period;
    return sequence[index / 8] >> (7 - index % 8) & 1;
}

void scramble(uint8_t* bytes, size_t count, size_t phase)
{
    // Byte 16 p starts at bit 128 p, which is bit p again.
    const uint8_t* mask = &sequence[16 * (phase % period) % period];
    for (size_t start = 0; start < count; start += period) {
        const size_t length = std::min(period, count - start);
        for (size_t i = 0; i < length; ++i)
            bytes[start + i] ^= mask[i];
    }
}

} // namespace gr::mimo::dsp
