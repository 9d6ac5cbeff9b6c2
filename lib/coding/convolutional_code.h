// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

#include "coding/bcjr_decoder.h"
#include "coding/k7_trellis.h"
#include "coding/viterbi_decoder.h"

#include <array>

namespace gr::mimo::dsp {

//! The K = 7 code, terminated by 6 zeros. Puncturing runs on through that tail.
class convolutional_code : public channel_code
{
public:
    explicit convolutional_code(k7::puncturing puncturing);

    size_t coded_bits(size_t info_bits) const override;
    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override;
    bool has_faster_hard_decoder() const override { return true; }

private:
    bool decode_block(const float* llrs,
                      size_t info_bits,
                      uint8_t* info,
                      const decode_options& options) override;

    using byte_output = std::array<uint8_t, 16>;

    //! Encodes a byte at one place in the puncturing period. The code is linear, so the
    //! output is the byte's own plus that of the state it starts from.
    struct byte_encoder {
        byte_encoder(k7::puncturing puncturing, size_t first_step);
        byte_output operator()(uint8_t previous_byte, uint8_t byte) const;

        std::array<byte_output, 256> of_byte;
        std::array<byte_output, k7::states> of_state;
        size_t sent_bits;
    };

    k7::puncturing d_puncturing;
    std::vector<byte_encoder> d_encoders;
    viterbi_decoder d_decoder;
    bcjr_decoder d_soft_decoder;
    std::vector<int8_t> d_levels;
};

} // namespace gr::mimo::dsp
