// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/normal_equations.h"

#include "estimation/frequency/hermitian.h"

#include <Eigen/Cholesky>

namespace gr::mimo::dsp::spread {
namespace {

using matrix = Eigen::MatrixXcd;

// Covers the rounding of a correlation that is held in single precision.
constexpr double correlation_loading = 1e-6;

/*! Column k takes from the k-th of the last `count` variables what all before it predict.
 *  Only the lower triangle of their covariance is read.
 */
std::optional<matrix> innovations(const matrix& covariance, int count)
{
    const Eigen::LLT<matrix> factors(covariance);
    if (factors.info() != Eigen::Success)
        return std::nullopt;
    const Eigen::Index first = covariance.rows() - count;
    matrix columns = matrix::Zero(covariance.rows(), count);
    for (int k = 0; k < count; ++k)
        columns(first + k, k) = factors.matrixLLT()(first + k, first + k);
    factors.matrixU().solveInPlace(columns);
    return columns;
}

//! Row (lag, branch) is the conjugate of what each user's symbol puts there.
matrix stacked_taps(const matrix_filter& taps)
{
    matrix stack(taps.length() * taps.outputs(), taps.inputs());
    for (int k = 0; k < taps.inputs(); ++k)
        for (int lag = 0; lag < taps.length(); ++lag)
            for (int u = 0; u < taps.outputs(); ++u)
                stack(lag * taps.outputs() + u, k) = std::conj(taps.tap(k, u, lag));
    return stack;
}

//! Of `samples` consecutive samples of all branches, oldest first: its lower triangle.
matrix noise_covariance(const matrix_filter& noise, double weight, int samples)
{
    const int branches = noise.inputs();
    matrix covariance = matrix::Zero(samples * branches, samples * branches);
    for (int q = 0; q < samples; ++q)
        for (int p = q; p < samples && noise.has(q - p); ++p)
            for (int w = 0; w < branches; ++w)
                for (int u = 0; u < branches; ++u)
                    covariance(p * branches + u, q * branches + w) =
                        weight * cf64(noise.tap(u, w, q - p));
    return covariance;
}

} // namespace

// Decided symbols are left out of the samples' covariance. That gives the same filter as
// regressing on samples and decisions together, from a smaller system.
std::optional<matrix_filter> fir_forward_filter(const channel_model& channel,
                                                double noise_weight,
                                                int taps,
                                                int lookahead,
                                                int feedback_taps)
{
    const int users = channel.taps.inputs(), branches = channel.taps.outputs();
    const int lags = channel.taps.length();
    const matrix stack = stacked_taps(channel.taps);
    const matrix one_symbol = product(stack, stack.adjoint());

    matrix covariance = noise_covariance(channel.noise, noise_weight, taps);
    matrix wanted = matrix::Zero(covariance.rows(), users);
    for (int start = 1 - lags; start < taps; ++start) { // Of a symbol, in the window.
        const int age = taps - 1 - lookahead - start;
        if (age > 0 && age < feedback_taps)
            continue;
        const int to = std::max(start, 0) * branches, from = to - start * branches;
        const int size = std::min(start + lags, taps) * branches - to;
        covariance.block(to, to, size, size) += one_symbol.block(from, from, size, size);
        if (age == 0)
            wanted.middleRows(to, size) = stack.middleRows(from, size);
    }

    const Eigen::LLT<matrix> factors(covariance);
    if (factors.info() != Eigen::Success)
        return std::nullopt;
    matrix weights = factors.solve(wanted);
    if (feedback_taps > 0) {
        const std::optional<matrix> earlier_users = innovations(
            matrix::Identity(users, users) - product(wanted.adjoint(), weights), users);
        if (!earlier_users)
            return std::nullopt;
        weights = product(weights, *earlier_users);
    }

    matrix_filter forward(branches, users, -lookahead, taps);
    for (int k = 0; k < users; ++k)
        for (int p = 0; p < taps; ++p)
            for (int u = 0; u < branches; ++u)
                forward.tap(u, k, forward.end() - 1 - p) =
                    cf32(weights(p * branches + u, k));
    return forward;
}

std::optional<matrix_filter>
prediction_error_filter(const matrix_filter& correlation, int taps, int delay)
{
    const int users = correlation.inputs(), size = taps * users;
    matrix covariance = matrix::Zero(size, size); // Oldest first.
    for (int column = 0; column < size; ++column) {
        const int q = column / users, k = column % users;
        for (int p = q; p < taps; ++p)
            for (int i = 0; i < users; ++i)
                covariance(p * users + i, column) =
                    correlation.at(i, k, q - p + (i - k) * delay);
        covariance(column, column) *= 1 + correlation_loading;
    }
    const std::optional<matrix> columns = innovations(covariance, users);
    if (!columns)
        return std::nullopt;

    matrix_filter filter(users, users, 0, taps);
    for (int k = 0; k < users; ++k)
        for (int row = 0; row < size; ++row)
            filter.tap(row % users, k, taps - 1 - row / users) = cf32((*columns)(row, k));
    return filter;
}

} // namespace gr::mimo::dsp::spread
