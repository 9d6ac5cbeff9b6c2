// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/convolutional_code.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

int output(unsigned window, int which)
{
    return __builtin_parity(window & (which ? 0117 : 0155));
}

} // namespace

size_t convolutional_code::coded_bits(size_t info_bits) const
{
    const size_t total = 2 * (info_bits + 6), period = d_pattern.size();
    return total / period * std::count(d_pattern.begin(), d_pattern.end(), '1') +
           std::count(d_pattern.data(), d_pattern.data() + total % period, '1');
}

void convolutional_code::encode(const uint8_t* info, size_t info_bits, uint8_t* coded)
{
    unsigned window = 0;
    for (size_t i = 0; i < info_bits + 6; ++i) {
        window = window << 1 | (i < info_bits ? info[i / 8] >> (7 - i % 8) & 1 : 0);
        for (int which = 0; which < 2; ++which)
            if (sent(2 * i + which))
                *coded++ = output(window, which);
    }
}

void convolutional_code::decode(const float* llrs, size_t info_bits, uint8_t* info)
{
    std::array<double, 64> metrics, next;
    metrics.fill(-INFINITY);
    metrics[0] = 0;
    d_decisions.assign(info_bits + 6, 0);
    for (size_t i = 0; i < info_bits + 6; ++i) {
        double pair[2];
        for (int which = 0; which < 2; ++which) {
            const float llr = sent(2 * i + which) ? *llrs++ : 0;
            pair[which] = std::isfinite(llr) ? llr : 0;
        }
        for (unsigned state = 0; state < 64; ++state) {
            const double branch = (output(state, 0) ? pair[0] : -pair[0]) +
                                  (output(state, 1) ? pair[1] : -pair[1]);
            const double low = metrics[state / 2] + branch;
            const double high = metrics[state / 2 + 32] - branch;
            next[state] = std::max(low, high);
            d_decisions[i] |= uint64_t{ high > low } << state;
        }
        metrics = next;
    }
    std::fill_n(info, (info_bits + 7) / 8, 0);
    unsigned state = 0;
    for (size_t i = info_bits + 6; i-- > 0;) {
        if (i < info_bits)
            info[i / 8] |= (state & 1) << (7 - i % 8);
        state = state / 2 + 32 * (d_decisions[i] >> state & 1);
    }
}

} // namespace gr::mimo::dsp
