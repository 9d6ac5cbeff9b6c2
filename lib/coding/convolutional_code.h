// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

namespace gr::mimo::dsp {

class convolutional_code : public channel_code
{
public:
    explicit convolutional_code(std::string pattern) : d_pattern(std::move(pattern)) {}

    size_t coded_bits(size_t info_bits) const override;
    void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) override;
    void decode(const float* llrs, size_t info_bits, uint8_t* info) override;

private:
    bool sent(size_t index) const { return d_pattern[index % d_pattern.size()] == '1'; }

    std::string d_pattern;
    std::vector<uint64_t> d_decisions;
};

} // namespace gr::mimo::dsp
