// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace gr::mimo::dsp {

struct decode_options {
    //! The most iterations, for a code that iterates. 0 leaves it to the code.
    int iterations = 0;
    //! If set, an iterating decoder stops once this accepts its decisions, as a CRC
    //! would.
    std::function<bool(const uint8_t* info)> accept;
    //! If set, gets the finite extrinsic LLR of each coded bit, in the scale of the
    //! input. It may be left unwritten when decode() returns true.
    float* extrinsic = nullptr;
};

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

    /*! Takes LLRs of any scale. Those that are not finite do no harm to the rest.
     *  Returns whether the result is vouched for: `accept` took it or, without that, all
     * of the code's parity checks hold. A code that does not iterate returns false.
     */
    bool decode(const float* llrs,
                size_t info_bits,
                uint8_t* info,
                const decode_options& options = {})
    {
        return decode_block(llrs, info_bits, info, options);
    }

    //! Whether decode() is much faster when it need give no `extrinsic`.
    virtual bool has_faster_hard_decoder() const { return false; }

private:
    virtual bool decode_block(const float* llrs,
                              size_t info_bits,
                              uint8_t* info,
                              const decode_options& options) = 0;
};

//! The codes that every format has. A code's index is its number in the frame header, so
//! new codes go last, up to number 55.
const std::vector<std::string>& code_names();

//! Takes one of code_names(), or 2 to 4 octal generators such as `conv:25,33,37`.
//! Either may end in `+interleaved`. Throws std::invalid_argument for any other name.
std::unique_ptr<channel_code> make_code(const std::string& name);

} // namespace gr::mimo::dsp
