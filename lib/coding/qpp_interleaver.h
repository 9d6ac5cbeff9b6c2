// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

//! The quadratic permutation polynomials of 3GPP TS 36.212, section 5.1.3.2.3.
namespace gr::mimo::dsp::qpp {

constexpr size_t largest_size = 6144;

//! The smallest of the 188 sizes that holds `bits`, which is at most largest_size.
size_t size_for(size_t bits);

//! Output i of the interleaver is input `permutation(size)[i]`.
std::vector<uint16_t> permutation(size_t size);

} // namespace gr::mimo::dsp::qpp
