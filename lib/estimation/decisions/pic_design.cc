// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/pic_design.h>

#include "base/names.h"

#include <gnuradio/mimo/dsp/frame_format.h>

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// Keeps the correlation matrix, which is nearly singular, invertible in double precision.
constexpr double least_loading = 1e-12;

double correlation(const pic_problem& problem, int lag)
{
    const double x = 2 * pi * problem.doppler * lag;
    if (x == 0)
        return 1;
    return problem.jakes ? ::j0(x) : std::sin(x) / x;
}

// The matrix has b_j throughout row j, but for a zero diagonal. Its largest eigenvalue x
// solves sum b_j / (x + b_j) = 1.
double spectral_radius(const std::vector<double>& b)
{
    double low = 0, high = *std::max_element(b.begin(), b.end()) * (b.size() - 1);
    for (int i = 0; i < 50 && high > 0; ++i) {
        const double x = (low + high) / 2;
        double sum = 0;
        for (const double each : b)
            sum += each / (x + each);
        (sum > 1 ? low : high) = x;
    }
    return high;
}

// Solves M_j = b_j (1 + the others' M) + d_j, in units of the noise.
void steady_errors(const std::vector<double>& b,
                   const std::vector<double>& d,
                   std::vector<double>& errors)
{
    double driven = 0, fed_back = 0;
    for (size_t j = 0; j < b.size(); ++j) {
        driven += (b[j] + d[j]) / (1 + b[j]);
        fed_back += b[j] / (1 + b[j]);
    }
    for (size_t j = 0; j < b.size(); ++j)
        errors[j] = fed_back < 1
                        ? (b[j] * (1 + driven / (1 - fed_back)) + d[j]) / (1 + b[j])
                        : std::numeric_limits<double>::infinity();
}

void check(const pic_problem& problem)
{
    require_range("tones", problem.tones, 1, max_fft_size);
    require_range("taps", problem.taps, 1, problem.tones);
    require_range("order", problem.order, 1, pic_problem::max_order);
    require_range("users", static_cast<double>(problem.snr.size()), 1, 64);
    require_range("doppler", problem.doppler, 0, 0.5);
    require_range("enhancement", problem.enhancement, 0.01, 100);
    for (const double snr : problem.snr)
        require_range("snr_db", 10 * std::log10(snr), -100, 100);
}

} // namespace

pic_design design_pic(const pic_problem& problem)
{
    check(problem);
    const int order = problem.order;
    const size_t users = problem.snr.size();
    const double chi = problem.enhancement * problem.taps / problem.tones;

    Eigen::VectorXd lags(order + 1);
    for (int lag = 0; lag <= order; ++lag)
        lags[lag] = correlation(problem, lag);
    Eigen::MatrixXd past(order, order);
    for (int i = 0; i < order; ++i)
        for (int j = 0; j < order; ++j)
            past(i, j) = lags[std::abs(i - j)];
    const Eigen::VectorXd next = lags.tail(order);
    const Eigen::VectorXd target = problem.filters ? lags.head(order) : next;

    // Starting from no prediction at all, each round lowers every error, so that all
    // rounds are stable.
    const bool once = problem.transversal || users == 1;
    std::vector<double> errors = once ? std::vector<double>(users) : problem.snr;
    std::vector<double> b(users), d(users);
    pic_design design;
    design.coefficients.resize(users);
    Eigen::LLT<Eigen::MatrixXd> solver(order);
    Eigen::MatrixXd loaded;
    Eigen::VectorXd c;
    for (int round = 0; round < 100; ++round) {
        const double total = std::accumulate(errors.begin(), errors.end(), 0.0);
        for (size_t j = 0; j < users; ++j) {
            loaded = past;
            loaded.diagonal().array() +=
                least_loading + chi * (1 + total - errors[j]) / problem.snr[j];
            c = solver.compute(loaded).solve(target);
            design.coefficients[j].assign(c.begin(), c.end());
            b[j] = chi * c.squaredNorm();
            d[j] = problem.snr[j] *
                   std::max(0.0, 1 - 2 * c.dot(next) + c.dot(past.lazyProduct(c)));
        }
        steady_errors(b, d, errors);
        if (once ||
            !(std::accumulate(errors.begin(), errors.end(), 0.0) < (1 - 1e-6) * total))
            break;
    }
    for (size_t j = 0; j < users; ++j)
        design.mse.push_back(errors[j] / problem.snr[j]);
    design.loop_gain = spectral_radius(b);
    return design;
}

} // namespace gr::mimo::dsp
