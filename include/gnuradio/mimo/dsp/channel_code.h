// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::mimo::dsp {

/*! An error-correcting code for a block of any length.
 *
 *  Information bits are packed, most significant first; spare bits of the last byte are
 *  ignored by encode() and cleared by decode(). Coded bits take a byte each. A positive
 *  LLR means 1. An object owns work buffers, so it serves one thread.
 */
class channel_code
{
public:
    virtual ~channel_code() = default;

    //! Includes termination. Never falls as `info_bits` grows.
    virtual size_t coded_bits(size_t info_bits) const = 0;

    virtual void encode(const uint8_t* info, size_t info_bits, uint8_t* coded) = 0;

    //! Takes LLRs of any scale. Those that are not finite do no harm to the rest.
    virtual void decode(const float* llrs, size_t info_bits, uint8_t* info) = 0;
};

//! `none`, `conv:1/2`, `conv:2/3`, `conv:3/4`, `conv:5/6`. A code's index is its number
//! in the frame header, so new codes go last.
const std::vector<std::string>& code_names();

//! Throws std::invalid_argument for an unknown name.
std::unique_ptr<channel_code> make_code(const std::string& name);

} // namespace gr::mimo::dsp
