// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/trellis.h"

#include <cstddef>
#include <string_view>

//! The rate-1/2 convolutional code of constraint length 7, with generators 133 and 171.
namespace gr::mimo::dsp::k7 {

constexpr const char* generators = "133,171";
constexpr int memory = 6;
constexpr int states = 1 << memory;

//! Output 0 or 1 of a step. Bit d of `inputs` is the input d steps ago.
constexpr int output(unsigned inputs, int which)
{
    constexpr unsigned reversed_generators[] = { 0155, 0117 };
    return __builtin_parity(inputs & reversed_generators[which]);
}

//! Which outputs are sent: a '1' or '0' for both outputs of each step, repeated.
struct puncturing {
    std::string_view pattern;

    size_t period() const { return pattern.size() / 2; }

    bool sends(size_t step, int which) const
    {
        return pattern[2 * (step % period()) + which] == '1';
    }

    //! The bits sent in the first `steps` steps.
    size_t sent_bits(size_t steps) const { return kept_by(pattern, 2 * steps); }

    double rate() const { return static_cast<double>(period()) / sent_bits(period()); }
};

} // namespace gr::mimo::dsp::k7
