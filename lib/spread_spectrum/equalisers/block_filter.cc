// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/block_filter.h"

#include "base/row_ops.h"
#include "sync/sample_ops.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::mimo::dsp::spread {

void block_filter::set_filter(const matrix_filter& filter, double scale)
{
    d_inputs = filter.inputs();
    d_length = filter.length();
    d_last_lag = filter.end() - 1;
    d_transform.resize(std::max(4 * d_length, 128));
    const int size = d_transform.bins();
    const auto factor = static_cast<float>(scale / size);
    d_sum.reshape(1, size);
    d_weights.reshape(static_cast<size_t>(filter.outputs()) * d_inputs, size);
    for (int output = 0; output < filter.outputs(); ++output)
        for (int input = 0; input < d_inputs; ++input) {
            // The inverse transform of the conjugate taps is the conjugate spectrum.
            const cf32* taps = &filter.tap(input, output, filter.first());
            cf32* const values = d_transform.input();
            std::fill(
                std::transform(taps, taps + d_length, values,
                               [factor](cf32 tap) { return std::conj(tap) * factor; }),
                values + size, cf32());
            d_weights.write_row(output * d_inputs + input, d_transform.inverse());
        }
}

void block_filter::start(int first, int count)
{
    d_first = first;
    d_count = count;
    d_blocks.reshape(static_cast<size_t>(blocks()) * d_inputs, d_transform.bins());
}

void block_filter::load(int input, const cf32* samples, int count)
{
    const int size = d_transform.bins();
    cf32* const values = d_transform.input();
    for (int block = 0; block < blocks(); ++block) {
        const int start = d_first + block * hop() - d_last_lag;
        const int from = std::clamp(-start, 0, size);
        const int to = std::clamp(count - start, from, size);
        std::fill(values, values + from, cf32());
        if (to > from)
            copy_finite(samples + start + from, to - from, values + from);
        std::fill(values + to, values + size, cf32());
        d_blocks.write_row(static_cast<size_t>(block) * d_inputs + input,
                           d_transform.forward());
    }
}

void block_filter::add_to(int output, int inputs, cf32* samples)
{
    const int size = d_transform.bins();
    for (int block = 0; block < blocks(); ++block) {
        row::combine(d_blocks.from(static_cast<size_t>(block) * d_inputs),
                     d_weights.from(output * d_inputs), inputs, size, d_sum.from(0));
        d_sum.read_row(0, d_transform.input(), size);
        cf32* const out = samples + block * hop();
        volk_32fc_x2_add_32fc(out, out, d_transform.inverse() + d_length - 1,
                              std::min(hop(), d_count - block * hop()));
    }
}

} // namespace gr::mimo::dsp::spread
