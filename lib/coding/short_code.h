// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

#include "coding/bcjr_decoder.h"

namespace gr::mimo::dsp {

//! A convolutional code given by its generators, and terminated by zeros. `puncturing` is
//! that of bcjr_decoder, and runs on through the tail.
class short_code : public channel_code
{
public:
    explicit short_code(const trellis& code, std::string_view puncturing = "1")
        : d_trellis(code), d_puncturing(puncturing), d_decoder(code, puncturing)
    {
    }

    size_t coded_bits(size_t info_bits) const override
    {
        return kept_by(d_puncturing,
                       (info_bits + d_trellis.memory()) * d_trellis.outputs());
    }

    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override
    {
        const unsigned mask = 2 * d_trellis.states() - 1;
        const int outputs = d_trellis.outputs();
        unsigned branch = 0;
        size_t phase = 0;
        for (size_t i = 0, steps = info_bits + d_trellis.memory(); i < steps; ++i) {
            branch = branch << 1 | (i < info_bits ? info[i / 8] >> (7 - i % 8) & 1 : 0);
            const unsigned label = d_trellis.label(branch & mask);
            for (int output = 0; output < outputs; ++output) {
                if (d_puncturing[phase] == '1')
                    *coded++ = label >> output & 1;
                phase = phase + 1 == d_puncturing.size() ? 0 : phase + 1;
            }
        }
    }

private:
    bool decode_block(const float* llrs,
                      size_t info_bits,
                      uint8_t* info,
                      const decode_options& options) override
    {
        d_decoder.decode(llrs, coded_bits(info_bits), info_bits, info, options.extrinsic);
        return false;
    }

    trellis d_trellis;
    std::string_view d_puncturing;
    bcjr_decoder d_decoder;
};

} // namespace gr::mimo::dsp
