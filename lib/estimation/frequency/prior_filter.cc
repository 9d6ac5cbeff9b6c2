// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/prior_filter.h"

#include "base/row_ops.h"
#include "estimation/frequency/hermitian.h"
#include "estimation/real_matrix.h"

#include <algorithm>
#include <map>

namespace gr::mimo::dsp {
namespace {

constexpr int largest_order = 128; // Of a matrix that is diagonalised.
constexpr int window_overlap = 12;
constexpr int largest_whole_band = 1 << 18; // Taps times used tones.
constexpr double weakest_direction = 1e-11;

// Single precision cannot judge a fit that is better than this.
constexpr float lowest_relative_noise = 1e-5F;

enum scratch_row { coefficient_row, product_row, result_row, scratch_rows };

} // namespace

class prior_filter::designer
{
public:
    designer(int fft_size, const delay_prior& prior, int sharing)
        : d_size(fft_size), d_prior(prior), d_sharing(sharing)
    {
    }

    basis design(const tone_window& window)
    {
        // Eigenvectors over the measured tones, and the same continued to the used tones.
        Eigen::MatrixXcd vectors, continued;
        eigensystem found;
        if (d_prior.count() * d_sharing < static_cast<int>(window.measured.size())) {
            const Eigen::MatrixXcd paths = responses(window.measured, d_sharing);
            found = diagonalise(product(paths.adjoint(), paths), weakest_direction);
            const Eigen::MatrixXcd scaled =
                divided(found.vectors, found.values.cwiseSqrt());
            vectors = product(paths, scaled);
            continued =
                product(responses(window.used, 1), scaled.topRows(d_prior.count()));
        } else {
            found = diagonalise(correlation(window.measured, window.measured, d_sharing),
                                weakest_direction);
            vectors = found.vectors;
            continued = product(correlation(window.used, window.measured, 1),
                                divided(vectors, found.values));
        }

        basis made;
        made.analysis = rounded(vectors.conjugate());
        made.synthesis = rounded(continued.transpose());
        double unseen = 1;
        for (int r = 0; r < found.values.size(); ++r) {
            const double power =
                continued.col(r).squaredNorm() / static_cast<double>(continued.rows());
            made.eigenvalues.push_back(static_cast<float>(found.values(r)));
            made.powers.push_back(static_cast<float>(power));
            unseen -= found.values(r) * power;
        }
        made.unseen = static_cast<float>(std::max(unseen, 0.0));
        return made;
    }

private:
    static Eigen::MatrixXcd divided(Eigen::MatrixXcd columns, const Eigen::VectorXd& by)
    {
        for (int r = 0; r < by.size(); ++r)
            columns.col(r) /= by(r);
        return columns;
    }

    static complex_matrix rounded(const Eigen::MatrixXcd& matrix)
    {
        complex_matrix made;
        made.rows = static_cast<int>(matrix.rows());
        made.columns = static_cast<int>(matrix.cols());
        const int stride = padded(made.columns);
        made.re.assign(static_cast<size_t>(made.rows) * stride, 0);
        made.im = made.re;
        for (int i = 0; i < made.rows; ++i)
            for (int j = 0; j < made.columns; ++j) {
                made.re[i * stride + j] = static_cast<float>(matrix(i, j).real());
                made.im[i * stride + j] = static_cast<float>(matrix(i, j).imag());
            }
        return made;
    }

    // A column for each link and path, weighted by the path's amplitude.
    Eigen::MatrixXcd responses(const std::vector<int>& tones, int links) const
    {
        Eigen::MatrixXcd matrix(tones.size(), links * d_prior.count());
        for (int j = 0; j < matrix.cols(); ++j) {
            const int path = j % d_prior.count(), link = j / d_prior.count();
            const double cycles = d_prior.delays[path] / d_size + 1.0 * link / links;
            for (int k = 0; k < matrix.rows(); ++k)
                matrix(k, j) = std::polar(std::sqrt(d_prior.powers[path]),
                                          -2 * pi * cycles * tones[k]);
        }
        return matrix;
    }

    cf64 correlation_at(int distance)
    {
        for (int next = static_cast<int>(d_table.size()); next <= std::abs(distance);
             ++next) {
            cf64& sum = d_table.emplace_back();
            for (int path = 0; path < d_prior.count(); ++path)
                sum += std::polar(d_prior.powers[path],
                                  -2 * pi * d_prior.delays[path] * next / d_size);
        }
        return distance < 0 ? std::conj(d_table[-distance]) : d_table[distance];
    }

    // Evenly delayed links cancel, except between tones a multiple of their number apart.
    Eigen::MatrixXcd
    correlation(const std::vector<int>& rows, const std::vector<int>& columns, int links)
    {
        Eigen::MatrixXcd matrix(rows.size(), columns.size());
        for (int i = 0; i < matrix.rows(); ++i)
            for (int j = 0; j < matrix.cols(); ++j) {
                const int distance = rows[i] - columns[j];
                matrix(i, j) =
                    distance % links == 0 ? 1.0 * links * correlation_at(distance) : 0;
            }
        return matrix;
    }

    int d_size;
    const delay_prior& d_prior;
    int d_sharing;
    std::vector<cf64> d_table; // By distance in tones.
};

prior_filter::prior_filter(int fft_size,
                           const tone_set& measured,
                           const tone_set& used,
                           const delay_prior& prior,
                           int sharing)
    : d_used(used.count())
{
    const int taps = prior.count() * sharing;
    const bool whole = taps <= largest_order && taps * used.count() <= largest_whole_band;
    designer maker(fft_size, prior, sharing);
    std::map<std::pair<std::vector<int>, std::vector<int>>, size_t> known;
    size_t longest = largest_order;
    for (const tone_window& window : cut_into_windows(
             measured, used, whole ? measured.count() : largest_order, window_overlap)) {
        const auto [entry, is_new] =
            known.try_emplace({ window.measured, window.used }, d_bases.size());
        if (is_new)
            d_bases.push_back(maker.design(window));
        d_parts.push_back({ window.first_measured, window.first_used, entry->second });
        longest = std::max(longest, window.used.size());
    }
    d_scratch.reset(scratch_rows, static_cast<int>(longest));
}

void prior_filter::multiply(const_grid_view x,
                            const complex_matrix& matrix,
                            grid_view out)
{
    const grid_view other = d_scratch.from(product_row);
    multiply_by_real_matrix(x, matrix.re.data(), matrix.rows, matrix.columns, out);
    multiply_by_real_matrix(x, matrix.im.data(), matrix.rows, matrix.columns, other);
    row::add_scaled(other, cf32(0, 1), matrix.columns, out);
}

double prior_filter::cost(const_grid_view values, link_levels levels)
{
    const double noise = std::max(levels.noise, lowest_relative_noise * levels.power);
    const grid_view coefficients = d_scratch.from(coefficient_row);
    double sum = 0;
    for (const part& each : d_parts) {
        const basis& own = d_bases[each.basis];
        const const_grid_view window = values.from_tone(each.first_measured);
        multiply(window, own.analysis, coefficients);
        double cost = row::energy(window, own.analysis.rows) / noise;
        for (int r = 0; r < own.analysis.columns; ++r) {
            const double snr = own.eigenvalues[r] * (levels.power / noise);
            cost += std::log1p(snr) -
                    std::norm(coefficients.at(0, r)) / noise * snr / (1 + snr);
        }
        // Windows overlap, so each counts for the tones that it estimates.
        sum += cost * own.synthesis.columns / own.analysis.rows;
    }
    return sum;
}

void prior_filter::apply(const_grid_view values, gain_law law, grid_view out)
{
    const grid_view coefficients = d_scratch.from(coefficient_row);
    const grid_view result = d_scratch.from(result_row);
    for (const part& each : d_parts) {
        const basis& own = d_bases[each.basis];
        multiply(values.from_tone(each.first_measured), own.analysis, coefficients);
        for (int r = 0; r < own.analysis.columns; ++r) {
            const float gain =
                own.eigenvalues[r] / (law.slope * own.eigenvalues[r] + law.loading);
            coefficients.re()[r] *= gain;
            coefficients.im()[r] *= gain;
        }
        multiply(coefficients, own.synthesis, result);
        std::copy_n(result.re(), own.synthesis.columns, out.re() + each.first_used);
        std::copy_n(result.im(), own.synthesis.columns, out.im() + each.first_used);
    }
}

float prior_filter::error_variance(gain_law law, link_levels levels) const
{
    double sum = 0;
    for (const part& each : d_parts) {
        const basis& own = d_bases[each.basis];
        double error = levels.power * own.unseen;
        for (int r = 0; r < own.analysis.columns; ++r) {
            const double eigenvalue = own.eigenvalues[r];
            const double gain = eigenvalue / (law.slope * eigenvalue + law.loading);
            error +=
                own.powers[r] * ((1 - gain) * (1 - gain) * eigenvalue * levels.power +
                                 gain * gain * levels.noise);
        }
        sum += error * own.synthesis.columns;
    }
    return static_cast<float>(sum / d_used);
}

} // namespace gr::mimo::dsp
