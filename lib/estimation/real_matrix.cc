// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/real_matrix.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimation/real_matrix.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

namespace {

// So many vectors of columns share each value of x. Four sums hide the additions'
// latency.
template <int Vectors>
HWY_INLINE void multiply_columns(
    const_grid_view x, const float* matrix, int rows, int stride, grid_view out)
{
    constexpr int turns = 4 / Vectors;
    vc sums[turns][Vectors];
    for (auto& turn : sums)
        for (vc& sum : turn)
            sum = complex_zero();
    const auto add_row = [&](int row, vc* sum) HWY_ATTR {
        const vf re = splat(x.re()[row]), im = splat(x.im()[row]);
        for (int v = 0; v < Vectors; ++v) {
            const vf entry = hn::LoadU(df, matrix + row * stride + v * lanes);
            sum[v] = { hn::MulAdd(re, entry, sum[v].re),
                       hn::MulAdd(im, entry, sum[v].im) };
        }
    };
    int row = 0;
    for (; row + turns <= rows; row += turns)
        for (int turn = 0; turn < turns; ++turn)
            add_row(row + turn, sums[turn]);
    for (; row < rows; ++row)
        add_row(row, sums[0]);
    for (int v = 0; v < Vectors; ++v) {
        for (int turn = 1; turn < turns; ++turn)
            sums[0][v] = add(sums[0][v], sums[turn][v]);
        store(sums[0][v], out, 0, v * lanes);
    }
}

} // namespace

void real_matrix_product(const const_grid_view& x,
                         const float* matrix,
                         int rows,
                         int columns,
                         const grid_view& out)
{
    const int stride = padded(columns);
    int k = 0;
    for (; k + 3 * lanes < columns; k += 4 * lanes)
        multiply_columns<4>(x, matrix + k, rows, stride, out.from_tone(k));
    for (; k + lanes < columns; k += 2 * lanes)
        multiply_columns<2>(x, matrix + k, rows, stride, out.from_tone(k));
    if (k < columns)
        multiply_columns<1>(x, matrix + k, rows, stride, out.from_tone(k));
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
    MIMO_DISPATCH(real_matrix_product)(x, matrix, rows, columns, out);
}

} // namespace gr::mimo::dsp
#endif
