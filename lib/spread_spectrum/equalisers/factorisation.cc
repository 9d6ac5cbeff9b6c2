// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/factorisation.h"

#include "spread_spectrum/equalisers/normal_equations.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp::spread {
namespace {

// Of the whitened spectrum. The loss in MSE goes with its square.
constexpr double tolerance = 1e-2;

//! The unit upper triangular G for which G^H K K^H G is diagonal.
matrix_spectrum decorrelator(const matrix_spectrum& factor)
{
    matrix_spectrum diagonal(factor.rows(), factor.rows(), factor.bins());
    for (int k = 0; k < factor.rows(); ++k)
        std::copy_n(factor.re(k, k), factor.bins(), diagonal.re(k, k));
    return triangular_inverse(factor).adjoint() * diagonal;
}

//! The lags from 0 on. The one halfway round is shared with the other side.
matrix_spectrum causal_part(const matrix_spectrum& spectrum, bin_transform& bins)
{
    const int half = bins.bins() / 2;
    matrix_filter lags = bins.filter(spectrum, 0, half + 1);
    for (int i = 0; i < lags.inputs(); ++i)
        for (int j = 0; j < lags.outputs(); ++j)
            lags.tap(i, j, half) /= 2;
    return bins.spectrum(lags);
}

//! False also if it holds NaN.
bool is_identity(const matrix_spectrum& hermitian)
{
    for (int i = 0; i < hermitian.rows(); ++i)
        for (int j = 0; j <= i; ++j)
            for (int bin = 0; bin < hermitian.bins(); ++bin) {
                const cf64 error(hermitian.re(i, j)[bin] - (i == j),
                                 hermitian.im(i, j)[bin]);
                if (!(std::norm(error) < tolerance * tolerance))
                    return false;
            }
    return true;
}

void delay_users(matrix_spectrum& errors, int delay)
{
    std::vector<cf64> turns(errors.bins());
    for (int apart = 1 - errors.rows(); apart < errors.rows(); ++apart) {
        const cf64 step = std::polar(1.0, 2 * pi * apart * delay / errors.bins());
        turns[0] = 1;
        for (int bin = 1; bin < errors.bins(); ++bin)
            turns[bin] = turns[bin - 1] * step;
        for (int i = 0; i < errors.rows(); ++i)
            if (i - apart >= 0 && i - apart < errors.rows())
                errors.scale(i, i - apart, turns);
    }
}

//! Cuts a factor of Q, and makes its lag 0 the best unit upper triangular one for the
//! rest.
matrix_filter normalise(const matrix_spectrum& factor,
                        const matrix_spectrum& errors,
                        int taps,
                        bin_transform& bins)
{
    const matrix_spectrum cut = bins.spectrum(bins.filter(factor, 0, taps));
    const matrix_spectrum lead = mean(cut);
    const matrix_spectrum monic =
        cut * (inverse(hermitian_product(lead.adjoint(), lead)) * lead.adjoint());
    const matrix_spectrum left = mean(hermitian_product(monic.adjoint(), errors * monic));
    return bins.filter(monic * decorrelator(cholesky(left)), 0, taps);
}

/*! The filter that best whitens one user's error within `taps` lags, given the root of
 * its spectrum. Unlike a cut spectral factor, it cannot make the error larger.
 */
std::vector<cf64>
scalar_whitener(const matrix_spectrum& root, int taps, bin_transform& bins)
{
    std::vector<cf64> whitener(bins.bins(), 1);
    if (const std::optional<matrix_filter> filter = prediction_error_filter(
            bins.filter(root * root, 1 - taps, 2 * taps - 1), taps, 0))
        std::copy_n(bins.spectrum(*filter, 0, 0), bins.bins(), whitener.begin());
    return whitener;
}

} // namespace

// The factor Z carries the root of the thesis's W, so T = Z^-1 Q Z^-H tends to I. T is
// found as the inverse of Z^H S Z, which is positive definite and needs no pivoting.
spectral_factor harris_davis(
    matrix_spectrum errors, int taps, int delay, int iterations, bin_transform& bins)
{
    if (delay > 0)
        delay_users(errors, delay);
    matrix_spectrum factor(errors.rows(), errors.rows(), errors.bins());
    factor.add_to_diagonal(1);
    matrix_spectrum whitened = errors;
    for (int iteration = 1; iteration <= iterations; ++iteration) {
        const matrix_spectrum rest = inverse(whitened);
        factor = factor * causal_part(rest, bins) * cholesky(inverse(mean(rest)));
        whitened = hermitian_product(factor.adjoint(), errors * factor);
        if (is_identity(whitened))
            return { normalise(factor, errors, taps, bins), iteration };
    }
    return { std::nullopt, iterations };
}

matrix_spectrum
successive_factor(const matrix_spectrum& errors, int own_taps, bin_transform& bins)
{
    const matrix_spectrum root = cholesky(errors);
    matrix_spectrum factor = decorrelator(root);
    for (int k = 0; own_taps > 1 && k < errors.rows(); ++k) {
        const std::vector<cf64> whitener =
            scalar_whitener(select(root, { k }, { k }), own_taps, bins);
        for (int i = 0; i <= k; ++i)
            factor.scale(i, k, whitener);
    }
    return factor;
}

} // namespace gr::mimo::dsp::spread
