// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/trellis.h"

#include <algorithm>
#include <charconv>
#include <numeric>
#include <stdexcept>
#include <vector>

namespace gr::mimo::dsp {
namespace {

[[noreturn]] void refuse(const std::string& generators, const std::string& problem)
{
    throw std::invalid_argument("code is 'conv:" + generators + "', " + problem);
}

std::vector<unsigned> parse(const std::string& text)
{
    std::vector<unsigned> generators;
    for (size_t start = 0; start <= text.size();) {
        const size_t end = std::min(text.find(',', start), text.size());
        unsigned generator = 0;
        const char* const stop =
            std::from_chars(text.data() + start, text.data() + end, generator, 8).ptr;
        if (stop != text.data() + end || generator == 0 ||
            generator >= 2 * trellis::most_states)
            refuse(text, "with the generator '" + text.substr(start, end - start) +
                             "': use octal numbers from 1 to 777, as in conv:7,5");
        generators.push_back(generator);
        start = end + 1;
    }
    if (generators.size() < 2 || generators.size() > trellis::most_outputs)
        refuse(text, "with " + std::to_string(generators.size()) +
                         " generators: use 2 to 4, as in conv:7,5");
    return generators;
}

int degree(unsigned polynomial) { return 31 - __builtin_clz(polynomial); }

//! Of two polynomials over GF(2).
unsigned common_factor(unsigned a, unsigned b)
{
    while (a != 0 && b != 0) {
        if (a < b)
            std::swap(a, b);
        a ^= b << (degree(a) - degree(b));
    }
    return a | b;
}

} // namespace

trellis::trellis(const std::string& generators)
{
    const std::vector<unsigned> taps = parse(generators);
    d_outputs = static_cast<int>(taps.size());
    d_memory = degree(*std::max_element(taps.begin(), taps.end()));
    if (d_memory == 0)
        refuse(generators, "of constraint length 1: use 2 to 9, as in conv:7,5");
    const unsigned factor = std::accumulate(taps.begin(), taps.end(), 0U, common_factor);
    if (factor % 2 == 0)
        refuse(generators, "whose last tap is unused: halve each generator");
    if (factor != 1)
        refuse(generators, "which is catastrophic: use generators without a common "
                           "factor, as in conv:7,5");

    for (int branch = 0; branch < 2 * states(); ++branch) {
        unsigned label = branch % 2 << d_outputs;
        for (int output = 0; output < d_outputs; ++output)
            label |= generator_output(taps[output], d_memory, branch) << output;
        d_labels[branch] = label;
    }
}

} // namespace gr::mimo::dsp
