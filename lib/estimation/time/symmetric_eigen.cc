// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/time/symmetric_eigen.h"

#include <Eigen/Eigenvalues>

namespace gr::mimo::dsp {

symmetric_eigen::symmetric_eigen(int size, const std::function<double(int, int)>& entry)
{
    Eigen::MatrixXd matrix(size, size);
    for (int i = 0; i < size; ++i)
        for (int j = 0; j <= i; ++j)
            matrix(i, j) = matrix(j, i) = entry(i, j);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
    d_values.assign(solver.eigenvalues().data(), solver.eigenvalues().data() + size);
    d_vectors.assign(solver.eigenvectors().data(),
                     solver.eigenvectors().data() + matrix.size());
}

} // namespace gr::mimo::dsp
