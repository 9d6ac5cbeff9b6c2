// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>

// Dense complex algebra in double precision. It is slow to compile, so it is built once.
namespace gr::mimo::dsp {

struct eigensystem {
    Eigen::VectorXd values; //!< Rising.
    Eigen::MatrixXcd vectors;
};

//! Of a Hermitian matrix, without the eigenvalues below `weakest` times the largest.
eigensystem diagonalise(const Eigen::MatrixXcd& matrix, double weakest);

Eigen::MatrixXcd product(const Eigen::MatrixXcd& left, const Eigen::MatrixXcd& right);

//! matrix^-1 right
Eigen::MatrixXcd solve(const Eigen::MatrixXcd& matrix, const Eigen::MatrixXcd& right);

} // namespace gr::mimo::dsp
