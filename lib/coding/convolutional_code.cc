// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/convolutional_code.h"

#include "coding/llr_quantiser.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

//! Rounding starts to cost below about half of this, and saturation above twice.
constexpr float deciding_level = 24;

} // namespace

convolutional_code::byte_encoder::byte_encoder(k7::puncturing puncturing,
                                               size_t first_step)
    : of_byte(), of_state(), sent_bits(0)
{
    for (int bit = 0; bit < 8; ++bit) {
        for (int which = 0; which < 2; ++which) {
            if (!puncturing.sends(first_step + bit, which))
                continue;
            for (unsigned byte = 0; byte < of_byte.size(); ++byte)
                of_byte[byte][sent_bits] = k7::output(byte >> (7 - bit), which);
            for (unsigned state = 0; state < of_state.size(); ++state)
                of_state[state][sent_bits] = k7::output(state << (bit + 1), which);
            ++sent_bits;
        }
    }
}

convolutional_code::byte_output
convolutional_code::byte_encoder::operator()(uint8_t previous_byte, uint8_t byte) const
{
    byte_output output;
    for (size_t i = 0; i < output.size(); ++i)
        output[i] = of_byte[byte][i] ^ of_state[previous_byte % k7::states][i];
    return output;
}

convolutional_code::convolutional_code(k7::puncturing puncturing)
    : d_puncturing(puncturing),
      d_decoder(puncturing),
      d_soft_decoder(trellis(k7::generators), puncturing.pattern)
{
    for (size_t step = 0; step < std::lcm(puncturing.period(), size_t{ 8 }); step += 8)
        d_encoders.emplace_back(puncturing, step);
}

size_t convolutional_code::coded_bits(size_t info_bits) const
{
    return d_puncturing.sent_bits(info_bits + k7::memory);
}

void convolutional_code::encode(const uint8_t* info, size_t info_bits, uint8_t* coded)
{
    const byte_encoder* const first = d_encoders.data();
    const byte_encoder* const last = &d_encoders.back();
    const byte_encoder* encoder = first;
    const size_t whole_bytes = info_bits / 8, total = coded_bits(info_bits);
    uint8_t previous = 0;
    for (size_t i = 0, written = 0; written < total; ++i) {
        uint8_t byte = 0;
        if (i < whole_bytes)
            byte = info[i];
        else if (8 * i < info_bits)
            byte = info[i] & 0xff00 >> info_bits % 8;

        // A copy of fixed size is one store, and the next overwrites its excess.
        const byte_output output = (*encoder)(previous, byte);
        if (written + output.size() <= total)
            std::memcpy(coded + written, output.data(), output.size());
        else
            std::memcpy(coded + written, output.data(), total - written);
        written += encoder->sent_bits;
        encoder = encoder == last ? first : encoder + 1;
        previous = byte;
    }
}

bool convolutional_code::decode_block(const float* llrs,
                                      size_t info_bits,
                                      uint8_t* info,
                                      const decode_options& options)
{
    const size_t count = coded_bits(info_bits);
    if (options.extrinsic != nullptr) {
        d_soft_decoder.decode(llrs, count, info_bits, info, options.extrinsic);
        return false;
    }
    d_levels.resize(std::max(d_levels.size(), count + viterbi_decoder::padding));
    quantise_llrs(llrs, count, deciding_quantile(d_puncturing.rate()), deciding_level,
                  d_levels.data());
    d_decoder.decode(d_levels.data(), info_bits, info);
    return false;
}

} // namespace gr::mimo::dsp
