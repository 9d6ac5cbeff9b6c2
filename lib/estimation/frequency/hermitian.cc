// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/hermitian.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace gr::mimo::dsp {

eigensystem diagonalise(const Eigen::MatrixXcd& matrix, double weakest)
{
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(matrix);
    const Eigen::VectorXd& values = solver.eigenvalues();
    const Eigen::Index rank = (values.array() > weakest * values.maxCoeff()).count();
    return { values.tail(rank), solver.eigenvectors().rightCols(rank) };
}

Eigen::MatrixXcd product(const Eigen::MatrixXcd& left, const Eigen::MatrixXcd& right)
{
    return left * right;
}

Eigen::MatrixXcd solve(const Eigen::MatrixXcd& matrix, const Eigen::MatrixXcd& right)
{
    return matrix.partialPivLu().solve(right);
}

} // namespace gr::mimo::dsp
