// SPDX-License-Identifier: GPL-3.0-or-later
// Reference: Ancora (2010), sections 2.4.2 and 2.4.4.
#include "estimation/frequency/hermitian.h"
#include "estimation/frequency/methods.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using Eigen::VectorXd;

// Fp' z is in single precision, and a lighter loading would amplify its rounding.
constexpr double lowest_relative_noise = 1e-6;

//! Fp' Fp for one set of measured tones and one number of taps.
struct tap_system {
    MatrixXcd gram;
    eigensystem diagonal;
};

//! An estimate that a later one may start from.
struct solution {
    const float* row = nullptr;
    double first_delay = 0;
    VectorXcd taps;
};

class solving_estimator : public frequency_estimator
{
public:
    solving_estimator(const frame_format& format,
                      const link_knowledge& known,
                      tap_solver method,
                      int steps,
                      int cold_steps)
        : d_size(format.fft_size()),
          d_search(format, known),
          d_response(d_size),
          d_rows(2, format.used_count()),
          d_given(known.profile.has_value()),
          d_method(method),
          d_steps(steps),
          d_cold_steps(cold_steps)
    {
    }

    void prepare(const std::vector<int>& measured) override
    {
        d_search.prepare(measured);
    }

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        return estimate_after({}, measured, link, error_variance);
    }

    // The variance is that of the exact filter for the given profile, or for a flat one.
    float estimate_after(const_grid_view earlier,
                         const std::vector<int>& measured,
                         grid_view link,
                         float error_variance) override
    {
        const prior_search::result found = d_search.find(measured, link, error_variance);
        const int count = found.prior.count();
        const auto first = static_cast<int>(found.prior.delays.front());
        const tap_system& system = system_of(found.measured, count);

        // Taps are solved for in units of the link's amplitude.
        const double amplitude = std::sqrt(found.levels.power);
        d_noise = std::max<double>(found.wiener().loading, lowest_relative_noise);
        d_response.analyse(found.measured, found.values);
        d_matched.resize(count);
        for (int l = 0; l < count; ++l)
            d_matched(l) = cf64(d_response.at(first + l)) / amplitude;
        d_powers = Eigen::Map<const VectorXd>(found.prior.powers.data(), count);

        VectorXcd taps;
        if (d_method == tap_solver::learning) {
            taps = learn(system.gram);
        } else if (d_method == tap_solver::simplified) {
            taps = correct_flat_inverse(system.diagonal);
        } else {
            taps = VectorXcd::Zero(count);
            const bool warm = recall(earlier, first + found.timing, taps);
            taps /= amplitude;
            sweep(system.gram, warm ? d_steps : d_cold_steps, taps);
        }
        taps *= amplitude;
        d_recent[d_solved++ % d_recent.size()] = { link.data, first + found.timing,
                                                   taps };

        d_taps.assign(taps.begin(), taps.end());
        d_delays.resize(count);
        std::iota(d_delays.begin(), d_delays.end(), first);
        d_response.synthesise(d_delays, d_taps.data(), d_search.used(), d_rows.from(0));
        d_search.used().gather(d_rows.from(0), d_rows.from(1));
        d_search.place(d_rows.from(1), found.timing, link);
        return found.filter.error_variance(found.wiener(), found.levels);
    }

private:
    const tap_system& system_of(const tone_set& measured, int taps)
    {
        const auto [entry, is_new] = d_systems.try_emplace({ &measured, taps });
        tap_system& system = entry->second;
        if (!is_new)
            return system;
        system.gram.resize(taps, taps);
        for (int lag = 0; lag < taps; ++lag) {
            cf64 sum = 0;
            for (const int tone : measured.tones)
                sum += std::polar(1.0, 2 * pi * tone * lag / d_size);
            system.gram.diagonal(lag).setConstant(std::conj(sum));
            system.gram.diagonal(-lag).setConstant(sum);
        }
        if (d_method == tap_solver::simplified)
            system.diagonal = diagonalise(system.gram, -1);
        return system;
    }

    // Expectation-maximisation: a tap's power becomes its expected energy, given the row.
    VectorXcd learn(const MatrixXcd& gram)
    {
        const Eigen::Index count = gram.rows();
        for (int round = 0;; ++round) {
            MatrixXcd loaded = gram;
            loaded.diagonal() += (d_noise / d_powers.array()).matrix();
            if (round == d_steps)
                return solve(loaded, d_matched);
            const MatrixXcd inverse = solve(loaded, MatrixXcd::Identity(count, count));
            d_powers = product(inverse, d_matched).cwiseAbs2() +
                       d_noise * inverse.diagonal().cwiseAbs();
        }
    }

    VectorXcd correct_flat_inverse(const eigensystem& gram)
    {
        const Eigen::Index count = d_powers.size();
        const MatrixXcd adjoint = gram.vectors.adjoint();
        // (Fp' Fp + noise / power)^-1 x, from x in the eigenbasis.
        const auto flat_inverse = [&](double power, MatrixXcd x) {
            for (int r = 0; r < x.rows(); ++r)
                x.row(r) /= gram.values(r) + d_noise / power;
            return product(gram.vectors, x);
        };
        const MatrixXcd turned = product(adjoint, d_matched);
        if (!d_given) {
            const VectorXd variances =
                d_noise / (gram.values.array() + d_noise / d_powers(0));
            d_powers =
                flat_inverse(d_powers(0), turned).cwiseAbs2().array() + variances.mean();
        }

        const Eigen::Index captured = std::min<Eigen::Index>(d_steps, count - 1);
        d_delays.resize(count);
        std::iota(d_delays.begin(), d_delays.end(), 0);
        std::stable_sort(d_delays.begin(), d_delays.end(),
                         [&](int a, int b) { return d_powers(a) > d_powers(b); });
        double rest = 0; // The mean power of the other taps.
        for (Eigen::Index i = captured; i < count; ++i)
            rest += d_powers(d_delays[i]) / static_cast<double>(count - captured);
        VectorXcd flat = flat_inverse(rest, turned);
        if (captured == 0)
            return flat;

        // The matrix inversion lemma, arranged so that a tap's change may be zero.
        MatrixXcd columns(count, captured), small(captured, captured), right(captured, 1);
        for (int m = 0; m < captured; ++m)
            columns.col(m) = adjoint.col(d_delays[m]);
        columns = flat_inverse(rest, columns);
        for (int m = 0; m < captured; ++m) {
            const double change = d_noise * (1 / d_powers(d_delays[m]) - 1 / rest);
            small.row(m) = change * columns.row(d_delays[m]);
            small(m, m) += 1;
            right(m) = change * flat(d_delays[m]);
        }
        return flat - product(columns, solve(small, right));
    }

    bool recall(const_grid_view earlier, double first_delay, VectorXcd& taps) const
    {
        for (size_t age = 1; age <= std::min(d_solved, d_recent.size()); ++age) {
            const solution& old = d_recent[(d_solved - age) % d_recent.size()];
            if (old.row != earlier.data)
                continue;
            const Eigen::Index shift = std::lround(first_delay - old.first_delay);
            for (Eigen::Index l = std::max<Eigen::Index>(0, -shift);
                 l < std::min(taps.size(), old.taps.size() - shift); ++l)
                taps(l) = old.taps(l + shift);
            return true;
        }
        return false;
    }

    void sweep(const MatrixXcd& gram, int sweeps, VectorXcd& taps)
    {
        if (!d_given) { // The matched filter's profile, which needs no inversion.
            d_powers = d_matched.cwiseAbs2().array() + d_noise * gram(0, 0).real();
            d_powers /= d_powers.sum();
        }
        for (int pass = 0; pass < sweeps; ++pass)
            for (int l = 0; l < taps.size(); ++l) {
                taps(l) = 0;
                taps(l) = (d_matched(l) - gram.col(l).dot(taps)) /
                          (gram(l, l).real() + d_noise / d_powers(l));
            }
    }

    int d_size;
    prior_search d_search;
    delay_response d_response;
    tone_grid d_rows;
    bool d_given; // Whether the tap powers are.
    tap_solver d_method;
    int d_steps;
    int d_cold_steps;
    std::map<std::pair<const tone_set*, int>, tap_system> d_systems;
    std::array<solution, max_rx_antennas> d_recent;
    size_t d_solved = 0;

    // Of the row in hand.
    double d_noise = 0;
    VectorXcd d_matched;
    VectorXd d_powers;
    std::vector<int> d_delays;
    std::vector<cf32> d_taps;
};

} // namespace

std::unique_ptr<frequency_estimator> make_tap_solver(const frame_format& format,
                                                     const link_knowledge& known,
                                                     tap_solver method,
                                                     int steps,
                                                     int cold_steps)
{
    return std::make_unique<solving_estimator>(format, known, method, steps, cold_steps);
}

} // namespace gr::mimo::dsp
