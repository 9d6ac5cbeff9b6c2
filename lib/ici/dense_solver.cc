// SPDX-License-Identifier: GPL-3.0-or-later
// s = (H^H H + L)^-1 H^H y, with L = I or nearly 0. Reference: Ancora (2010), 3.1.4.
#include "ici/ici_solver.h"

#include <Eigen/Cholesky>

namespace gr::mimo::dsp {
namespace {

class dense_solver : public ici_solver
{
public:
    explicit dense_solver(bool is_mmse) : d_loading(is_mmse ? 1 : 1e-6) {}

    void solve(ici_problem& problem) override
    {
        list(problem.observed, d_rows);
        list(problem.unknown, d_columns);
        const auto count = static_cast<Eigen::Index>(d_columns.size());
        d_gram.setIdentity(count, count);
        d_gram *= d_loading;
        d_matched.setZero(count);
        for (int antenna = 0; antenna < problem.channel.antennas(); ++antenna)
            add_antenna(problem, antenna);

        // With K the inverse of Cholesky's factor, the inverse is K^H K.
        d_cholesky.compute(d_gram);
        d_inverse_factor.setIdentity(count, count);
        d_cholesky.matrixL().solveInPlace(d_inverse_factor);
        d_whitened.setZero(count);
        for (Eigen::Index j = 0; j < count; ++j)
            d_whitened += d_inverse_factor.col(j) * d_matched[j];

        for (int k = 0; k < problem.channel.size(); ++k)
            conclude(problem, k, 0, 0, 1);
        for (Eigen::Index j = 0; j < count; ++j) {
            const double error = d_inverse_factor.col(j).squaredNorm();
            const double gain = 1 - d_loading * error;
            conclude(problem, d_columns[j], cf32(d_inverse_factor.col(j).dot(d_whitened)),
                     static_cast<float>(gain), static_cast<float>(gain * error));
        }
    }

private:
    static void list(const tone_grid& mask, std::vector<int>& tones)
    {
        tones.clear();
        for (int k = 0; k < mask.tones(); ++k)
            if (mask.from(0).re()[k] != 0)
                tones.push_back(k);
    }

    void add_antenna(ici_problem& problem, int antenna)
    {
        bem_channel& channel = problem.channel;
        d_adjoint.setZero(d_gram.rows(), static_cast<Eigen::Index>(d_rows.size()));
        for (Eigen::Index i = 0; i < d_adjoint.cols(); ++i) {
            for (int p = 0; p < channel.bases(); ++p)
                for (Eigen::Index j = 0; j < d_adjoint.rows(); ++j)
                    d_adjoint(j, i) +=
                        std::conj(channel.leakage(p, d_rows[i] - d_columns[j]) *
                                  channel.coefficients(p, antenna).at(0, d_columns[j]));
            d_matched += d_adjoint.col(i) * cf64(problem.received.at(antenna, d_rows[i]));
        }
        d_gram.selfadjointView<Eigen::Lower>().rankUpdate(d_adjoint);
    }

    double d_loading;
    std::vector<int> d_rows;
    std::vector<int> d_columns;
    Eigen::MatrixXcd d_adjoint;
    Eigen::MatrixXcd d_gram;
    Eigen::MatrixXcd d_inverse_factor;
    Eigen::VectorXcd d_matched;
    Eigen::VectorXcd d_whitened;
    Eigen::LLT<Eigen::MatrixXcd> d_cholesky;
};

} // namespace

std::unique_ptr<ici_solver> make_dense_solver(bool is_mmse)
{
    return std::make_unique<dense_solver>(is_mmse);
}

} // namespace gr::mimo::dsp
