// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace gr::mimo::dsp {

//! The output of a generator, whose highest of `memory` + 1 bits taps the newest value.
//! Bit d of `branch` is the value that entered the shift register d steps ago.
constexpr unsigned generator_output(unsigned generator, int memory, unsigned branch)
{
    unsigned sum = 0;
    for (int delay = 0; delay <= memory; ++delay)
        sum ^= branch >> delay & generator >> (memory - delay);
    return sum & 1;
}

//! How many of the first `outputs` a repeated puncturing pattern sends: those at a '1'.
inline size_t kept_by(std::string_view pattern, size_t outputs)
{
    const std::string_view rest = pattern.substr(0, outputs % pattern.size());
    return outputs / pattern.size() * std::count(pattern.begin(), pattern.end(), '1') +
           std::count(rest.begin(), rest.end(), '1');
}

/*! The trellis of a feed-forward code with one input.
 *
 *  A branch leads from state `branch / 2` to state `branch % states()`. Bit j of its
 *  label is output j, and the bit above the outputs is the input.
 */
class trellis
{
public:
    static constexpr int most_states = 256;
    static constexpr int most_outputs = 4;
    static constexpr int most_label_bits = most_outputs + 1;

    //! Takes octal generators such as "7,5". Throws std::invalid_argument if they are
    //! malformed or catastrophic.
    explicit trellis(const std::string& generators);

    int memory() const { return d_memory; }
    int states() const { return 1 << d_memory; }
    int outputs() const { return d_outputs; }
    int label_bits() const { return d_outputs + 1; }
    unsigned label(unsigned branch) const { return d_labels[branch]; }

private:
    int d_memory = 0;
    int d_outputs = 0;
    std::array<uint8_t, size_t{ 2 } * most_states> d_labels{};
};

/*! The trellis of a recursive systematic code, fixed at compile time so that a decoder's
 *  metrics stay in registers.
 *
 *  It is that of the feed-forward code with the same generators, where output 0 is the
 *  information bit and output 1 the parity bit.
 */
template <int Memory, unsigned Feedback, unsigned Forward>
struct recursive_trellis {
    static constexpr int most_states = 1 << Memory;
    static constexpr int most_outputs = 2;
    static constexpr int most_label_bits = 2;

    static constexpr int memory() { return Memory; }
    static constexpr int states() { return most_states; }
    static constexpr int outputs() { return most_outputs; }
    static constexpr int label_bits() { return most_label_bits; }
    static constexpr unsigned label(unsigned branch) { return labels >> 2 * branch & 3; }

private:
    static constexpr uint64_t labels = [] {
        uint64_t all = 0;
        for (int branch = 2 * most_states - 1; branch >= 0; --branch)
            all = all << 2 | generator_output(Forward, Memory, branch) << 1 |
                  generator_output(Feedback, Memory, branch);
        return all;
    }();
};

} // namespace gr::mimo::dsp
