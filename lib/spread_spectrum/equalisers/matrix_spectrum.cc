// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/matrix_spectrum.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "spread_spectrum/equalisers/matrix_spectrum.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::spread::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<double, simd_floats / 2> dd;
constexpr int double_lanes = hn::MaxLanes(dd);
using vd = hn::Vec<decltype(dd)>;

struct entry {
    vd re;
    vd im;
};

//! The sum over k from `first` up to `end` of a(row, k) b(k, column), from one bin on.
HWY_INLINE entry inner(const spectrum_view& a,
                       const spectrum_view& b,
                       int row,
                       int column,
                       int first,
                       int end,
                       int bin)
{
    const double* left = a.data + row * a.row_step + bin;
    const double* right = b.data + column * b.column_step + bin;
    vd re_re = hn::Zero(dd), im_im = re_re, re_im = re_re, im_re = re_re;
    for (int k = first; k < end; ++k) {
        const double *x = left + k * a.column_step, *y = right + k * b.row_step;
        const entry p{ hn::Load(dd, x), hn::Load(dd, x + a.bins) };
        const entry q{ hn::Load(dd, y), hn::Load(dd, y + a.bins) };
        re_re = hn::MulAdd(p.re, q.re, re_re);
        im_im = hn::MulAdd(p.im, q.im, im_im);
        re_im = hn::MulAdd(p.re, q.im, re_im);
        im_re = hn::MulAdd(p.im, q.re, im_re);
    }
    return { a.conjugate == b.conjugate ? re_re - im_im : re_re + im_im,
             (b.conjugate ? hn::Neg(re_im) : re_im) +
                 (a.conjugate ? hn::Neg(im_re) : im_re) };
}

HWY_INLINE void put(vd re, vd im, matrix_spectrum& out, int row, int column, int bin)
{
    hn::Store(re, dd, out.re(row, column) + bin);
    hn::Store(im, dd, out.im(row, column) + bin);
}

void multiply_bins(const spectrum_view& a,
                   const spectrum_view& b,
                   bool hermitian,
                   matrix_spectrum& out)
{
    for (int bin = 0; bin < a.bins; bin += double_lanes)
        for (int i = 0; i < a.rows; ++i)
            for (int j = 0; j < (hermitian ? i + 1 : b.columns); ++j) {
                const entry sum = inner(a, b, i, j, 0, a.columns, bin);
                put(sum.re, sum.im, out, i, j, bin);
                if (hermitian && j < i)
                    put(sum.re, hn::Neg(sum.im), out, j, i, bin);
            }
}

void factor_bins(const matrix_spectrum& a, matrix_spectrum& out)
{
    const spectrum_view lower = out, upper = out.adjoint();
    for (int i = 0; i < a.rows(); ++i)
        for (int j = 0; j <= i; ++j)
            for (int bin = 0; bin < a.bins(); bin += double_lanes) {
                const entry sum = inner(lower, upper, i, j, 0, j, bin);
                const vd re = hn::Load(dd, a.re(i, j) + bin) - sum.re;
                if (j == i) {
                    put(hn::Sqrt(re), hn::Zero(dd), out, i, i, bin);
                    continue;
                }
                const vd im = hn::Load(dd, a.im(i, j) + bin) - sum.im;
                const vd factor = hn::Set(dd, 1) / hn::Load(dd, out.re(j, j) + bin);
                put(re * factor, im * factor, out, i, j, bin);
            }
}

void invert_bins(const matrix_spectrum& a, matrix_spectrum& out)
{
    const spectrum_view lower = a, so_far = out;
    for (int i = 0; i < a.rows(); ++i)
        for (int bin = 0; bin < a.bins(); bin += double_lanes) {
            const vd factor = hn::Set(dd, -1) / hn::Load(dd, a.re(i, i) + bin);
            put(hn::Neg(factor), hn::Zero(dd), out, i, i, bin);
            for (int j = 0; j < i; ++j) {
                const entry sum = inner(lower, so_far, i, j, j, i, bin);
                put(sum.re * factor, sum.im * factor, out, i, j, bin);
            }
        }
}

} // namespace gr::mimo::dsp::spread::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp::spread {

HWY_EXPORT(multiply_bins);
HWY_EXPORT(factor_bins);
HWY_EXPORT(invert_bins);

matrix_spectrum::matrix_spectrum(int rows, int columns, int bins)
    : d_rows(rows), d_columns(columns), d_bins(bins), d_data(offset(rows, 0))
{
    std::fill(d_data.begin(), d_data.end(), 0.0);
}

cf64 matrix_spectrum::mean(int row, int column) const
{
    const double *real = re(row, column), *imaginary = im(row, column);
    return cf64(std::reduce(real, real + d_bins),
                std::reduce(imaginary, imaginary + d_bins)) /
           static_cast<double>(d_bins);
}

void matrix_spectrum::add_to_diagonal(double value)
{
    for (int i = 0; i < d_rows; ++i)
        std::for_each_n(re(i, i), d_bins, [value](double& x) { x += value; });
}

void matrix_spectrum::scale(int row, int column, const std::vector<cf64>& factors)
{
    double *real = re(row, column), *imaginary = im(row, column);
    for (int bin = 0; bin < d_bins; ++bin) {
        const cf64 value = cf64(real[bin], imaginary[bin]) * factors[bin];
        real[bin] = value.real();
        imaginary[bin] = value.imag();
    }
}

matrix_spectrum operator*(const spectrum_view& a, const spectrum_view& b)
{
    matrix_spectrum out(a.rows, b.columns, a.bins);
    HWY_DYNAMIC_DISPATCH(multiply_bins)(a, b, false, out);
    return out;
}

matrix_spectrum hermitian_product(const spectrum_view& a, const spectrum_view& b)
{
    matrix_spectrum out(a.rows, a.rows, a.bins);
    HWY_DYNAMIC_DISPATCH(multiply_bins)(a, b, true, out);
    return out;
}

matrix_spectrum cholesky(const matrix_spectrum& a)
{
    matrix_spectrum out(a.rows(), a.rows(), a.bins());
    HWY_DYNAMIC_DISPATCH(factor_bins)(a, out);
    return out;
}

matrix_spectrum triangular_inverse(const matrix_spectrum& lower)
{
    matrix_spectrum out(lower.rows(), lower.rows(), lower.bins());
    HWY_DYNAMIC_DISPATCH(invert_bins)(lower, out);
    return out;
}

matrix_spectrum inverse(const matrix_spectrum& a)
{
    const matrix_spectrum root = triangular_inverse(cholesky(a));
    return hermitian_product(root.adjoint(), root);
}

matrix_spectrum mean(const matrix_spectrum& a)
{
    matrix_spectrum out(a.rows(), a.columns(), a.bins());
    for (int i = 0; i < a.rows(); ++i)
        for (int j = 0; j < a.columns(); ++j) {
            const cf64 value = a.mean(i, j);
            std::fill_n(out.re(i, j), a.bins(), value.real());
            std::fill_n(out.im(i, j), a.bins(), value.imag());
        }
    return out;
}

std::vector<int> every(int count)
{
    std::vector<int> indices(count);
    std::iota(indices.begin(), indices.end(), 0);
    return indices;
}

matrix_spectrum select(const matrix_spectrum& a,
                       const std::vector<int>& rows,
                       const std::vector<int>& columns)
{
    matrix_spectrum out(rows.size(), columns.size(), a.bins());
    for (int i = 0; i < out.rows(); ++i)
        for (int j = 0; j < out.columns(); ++j)
            std::copy_n(a.re(rows[i], columns[j]), 2 * a.bins(), out.re(i, j));
    return out;
}

} // namespace gr::mimo::dsp::spread
#endif
