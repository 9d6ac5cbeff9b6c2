// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/real_matrix.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/real_matrix.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

void real_matrix_product(const const_grid_view& x,
                         const float* matrix,
                         int rows,
                         int columns,
                         const grid_view& out)
{
    const int stride = padded(columns);
    for (int k = 0; k < columns; k += lanes) {
        const auto term = [&](int row, const vc& sum) HWY_ATTR {
            const vf entry = hn::LoadU(df, matrix + row * stride + k);
            return vc{ hn::MulAdd(splat(x.re()[row]), entry, sum.re),
                       hn::MulAdd(splat(x.im()[row]), entry, sum.im) };
        };
        // Four sums hide the latency of the additions.
        vc sums[4] = { complex_zero(), complex_zero(), complex_zero(), complex_zero() };
        int row = 0;
        for (; row + 4 <= rows; row += 4)
            for (int i = 0; i < 4; ++i)
                sums[i] = term(row + i, sums[i]);
        for (; row < rows; ++row)
            sums[0] = term(row, sums[0]);
        store(add(add(sums[0], sums[1]), add(sums[2], sums[3])), out, 0, k);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(real_matrix_product);

void multiply_by_real_matrix(const const_grid_view& x,
                             const float* matrix,
                             int rows,
                             int columns,
                             const grid_view& out)
{
    HWY_DYNAMIC_DISPATCH(real_matrix_product)(x, matrix, rows, columns, out);
}

} // namespace gr::mimo::dsp
#endif
