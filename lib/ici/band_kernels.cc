// SPDX-License-Identifier: GPL-3.0-or-later
#include "ici/band_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ici/band_kernels.cc"
#include <hwy/foreach_target.h>

#include "base/hermitian_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

// Tones are the outer loop, so that a band's rows meet in the cache whatever their
// length.
void sum_products(const product_sums& list, int begin, int end)
{
    for (int k = begin; k < end; k += lanes) {
        const product_sums::term* term = list.terms.data();
        for (const product_sums::sum& sum : list.sums) {
            vc by_real = complex_zero(), by_imaginary = complex_zero();
            for (const auto* last = list.terms.data() + sum.end; term != last; ++term) {
                const vc a = load(term->a, 0, k), b = load(term->b, 0, k);
                by_real = { hn::MulAdd(a.re, b.re, by_real.re),
                            hn::MulAdd(a.im, b.re, by_real.im) };
                by_imaginary = { hn::MulAdd(a.im, b.im, by_imaginary.re),
                                 hn::NegMulAdd(a.re, b.im, by_imaginary.im) };
            }
            store(add(by_real, by_imaginary), sum.out, 0, k);
        }
    }
}

void solve_lanes(const_grid_view system, int taps, int begin, int end, grid_view weights)
{
    for (int k = begin; k < end; k += lanes) {
        triangle<max_filter_taps> matrix;
        vf loading[max_filter_taps];
        vc cross[max_filter_taps], solution[max_filter_taps];
        for (int i = 0, row = 0; i < taps; ++i) {
            for (int j = 0; j < i; ++j)
                matrix.lower[i][j] = load(system, row++, k);
            matrix.diagonal[i] = load(system, row++, k).re;
            loading[i] = hn::MulAdd(matrix.diagonal[i], splat(1e-6F), splat(1e-12F));
            cross[i] = load(system, row++, k);
        }
        invert(matrix, loading, taps);
        multiply(matrix, cross, taps, solution);
        for (int i = 0; i < taps; ++i)
            store(solution[i], weights, i, k);
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(sum_products);
HWY_EXPORT(solve_lanes);

void product_sums::run(int first, int end)
{
    HWY_DYNAMIC_DISPATCH(sum_products)(*this, first, end);
    terms.clear();
    sums.clear();
}

void solve_on_tones(
    const_grid_view system, int taps, int first, int end, grid_view weights)
{
    HWY_DYNAMIC_DISPATCH(solve_lanes)(system, taps, first, end, weights);
}

} // namespace gr::mimo::dsp
#endif
