// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/antenna_correlation.h"

#include "base/names.h"

#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

std::vector<cf64> exponential_matrix(cf64 neighbours, int n)
{
    std::vector<cf64> matrix(n * n);
    for (int row = 0; row < n; ++row) {
        cf64 value = 1;
        for (int column = row; column < n; ++column, value *= neighbours) {
            matrix[row * n + column] = value;
            matrix[column * n + row] = std::conj(value);
        }
    }
    return matrix;
}

//! Cholesky's factor, with a column of zeros for each pivot that is not positive.
std::vector<cf64> lower_root(const std::vector<cf64>& matrix, int n)
{
    std::vector<cf64> root(n * n);
    for (int column = 0; column < n; ++column)
        for (int row = column; row < n; ++row) {
            cf64 rest = matrix[row * n + column];
            for (int k = 0; k < column; ++k)
                rest -= root[row * n + k] * std::conj(root[column * n + k]);
            if (row == column && !(rest.real() > 1e-6))
                break;
            root[row * n + column] =
                row == column ? std::sqrt(rest.real()) : rest / root[column * n + column];
        }
    return root;
}

bool is_root_with_unit_diagonal(const std::vector<cf64>& root,
                                const std::vector<cf64>& matrix,
                                int n)
{
    constexpr double tolerance = 2e-3;
    for (int row = 0; row < n; ++row)
        for (int column = 0; column < n; ++column) {
            cf64 product;
            for (int k = 0; k < n; ++k)
                product += root[row * n + k] * std::conj(root[column * n + k]);
            if (!(std::abs(product - matrix[row * n + column]) < tolerance) ||
                (row == column && std::abs(product - 1.0) > tolerance))
                return false;
        }
    return true;
}

} // namespace

antenna_correlation::antenna_correlation(const std::string& field,
                                         const std::vector<cf32>& given,
                                         int antennas)
    : d_antennas(antennas)
{
    std::vector<cf64> matrix(given.begin(), given.end());
    if (given.size() == 1) {
        require_range(("the magnitude of " + field).c_str(), std::abs(given[0]), 0, 1);
        matrix = exponential_matrix(given[0], antennas);
    } else if (given.size() != static_cast<size_t>(antennas) * antennas) {
        throw std::invalid_argument(field + " has " + std::to_string(given.size()) +
                                    " values: give one, or a square matrix for " +
                                    std::to_string(antennas) + " antennas");
    }
    const std::vector<cf64> root = lower_root(matrix, antennas);
    if (!is_root_with_unit_diagonal(root, matrix, antennas))
        throw std::invalid_argument(field +
                                    " is no correlation matrix: make it Hermitian "
                                    "and positive semidefinite, with ones on its "
                                    "diagonal");
    d_root.assign(root.begin(), root.end());
    d_is_identity = matrix == exponential_matrix(0, antennas);
}

void antenna_correlation::apply(std::vector<cf32>& values, size_t width) const
{
    if (d_is_identity)
        return;
    for (size_t first = 0; first < values.size(); first += d_antennas * width)
        for (int row = d_antennas - 1; row >= 0; --row)
            for (size_t n = first; n < first + width; ++n) {
                cf32 sum;
                for (int k = 0; k <= row; ++k)
                    sum += d_root[row * d_antennas + k] * values[n + k * width];
                values[n + row * width] = sum;
            }
}

} // namespace gr::mimo::dsp
