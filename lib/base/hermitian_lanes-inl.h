// SPDX-License-Identifier: GPL-3.0-or-later
// Small Hermitian matrices, one per SIMD lane. It is compiled once per target.
#if defined(MIMO_HERMITIAN_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_HERMITIAN_LANES_INL_H
#undef MIMO_HERMITIAN_LANES_INL_H
#else
#define MIMO_HERMITIAN_LANES_INL_H
#endif

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

// Loops over streams unroll up to 4, where the matrices then live in registers.
#define MIMO_UNROLL _Pragma("GCC unroll 4")

//! A Hermitian or unit-triangular matrix: a real diagonal, and what is below it.
template <int S>
struct triangle {
    vf diagonal[S];
    vc lower[S][S];
};

//! Inverts a + diag(loading) in place by bordering: the inverse of the first n rows and
//! columns gives that of the first n + 1. No pivot can truly be below its loading.
template <int S>
HWY_INLINE void invert(triangle<S>& a, const vf* loading, int size = S)
{
    MIMO_UNROLL
    for (int n = 0; n < size; ++n) {
        vc u[S]; // Row n times the inverse so far.
        vf pivot = a.diagonal[n] + loading[n];
        MIMO_UNROLL
        for (int j = 0; j < n; ++j) {
            u[j] = scale(a.lower[n][j], a.diagonal[j]);
            MIMO_UNROLL
            for (int i = 0; i < n; ++i) {
                if (i > j)
                    u[j] = mul_add(a.lower[n][i], a.lower[i][j], u[j]);
                else if (i < j)
                    u[j] = mul_conj_add(a.lower[n][i], a.lower[j][i], u[j]);
            }
            pivot = hn::NegMulAdd(u[j].re, a.lower[n][j].re, pivot);
            pivot = hn::NegMulAdd(u[j].im, a.lower[n][j].im, pivot);
        }
        a.diagonal[n] = splat(1.0F) / hn::Max(pivot, loading[n]);
        MIMO_UNROLL
        for (int i = 0; i < n; ++i) {
            const vc last = a.lower[n][i] = scale(u[i], hn::Neg(a.diagonal[n]));
            a.diagonal[i] = hn::NegMulAdd(last.re, u[i].re,
                                          hn::NegMulAdd(last.im, u[i].im, a.diagonal[i]));
            MIMO_UNROLL
            for (int j = 0; j < i; ++j)
                a.lower[i][j] = mul_conj_sub(u[j], last, a.lower[i][j]);
        }
    }
}

//! out = a x
template <int S>
HWY_INLINE void multiply(const triangle<S>& a, const vc* x, int size, vc* out)
{
    for (int i = 0; i < size; ++i) {
        vc sum = scale(x[i], a.diagonal[i]);
        for (int j = 0; j < i; ++j) {
            sum = mul_add(x[j], a.lower[i][j], sum);
            out[j] = mul_conj_add(x[i], a.lower[i][j], out[j]);
        }
        out[i] = sum;
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
