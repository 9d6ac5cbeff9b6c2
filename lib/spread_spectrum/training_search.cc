// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/training_search.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int pieces = spread_layout::training_pieces;

// out[i][p] = values[p * step + i]
void split(const_grid_view values, int step, int rows, grid_view out)
{
    for (int i = 0; i < rows; ++i)
        for (int p = 0; p < pieces; ++p) {
            out.re(i)[p] = values.re()[p * step + i];
            out.im(i)[p] = values.im()[p * step + i];
        }
}

} // namespace

training_search::training_search(const spread_layout& layout, int branches, int most_lags)
    : d_shape{ layout.lags, layout.users, branches },
      d_piece(layout.training / pieces),
      d_residual(static_cast<size_t>(branches) * d_piece, pieces),
      d_sent(d_piece + most_lags, pieces),
      d_sums(static_cast<size_t>(most_lags) * branches, 2 * pieces),
      d_row(1, pieces),
      d_piece_numbers(pieces)
{
    std::iota(d_piece_numbers.begin(), d_piece_numbers.end(), 0.0F);
}

// Gram-Schmidt on the branches, and the same steps on the taps.
void training_search::whiten_branches()
{
    const int length = d_branches.tones();
    for (int u = 0; u < d_shape.branches; ++u) {
        const grid_view own = d_branches.from(u);
        const float before = row::energy(own, length);
        for (int w = 0; w < u; ++w) {
            const cf32 share = row::inner(own, d_branches.from(w), length);
            row::add_scaled(d_branches.from(w), -share, length, own);
            for (size_t i = 0; i < d_taps.size(); i += d_shape.branches)
                d_taps[i + u] -= share * d_taps[i + w];
        }
        const float scale =
            1 / std::sqrt(row::energy(own, length) + 1e-4F * before + 1e-6F);
        row::scale(own, scale, length, own);
        for (size_t i = 0; i < d_taps.size(); i += d_shape.branches)
            d_taps[i + u] *= scale;
    }
}

double training_search::set_residual(const tone_grid& residual,
                                     const std::vector<cf32>& taps,
                                     bool whiten)
{
    d_branches = residual;
    d_taps = taps;
    if (whiten)
        whiten_branches();
    double energy = 0;
    for (int u = 0; u < d_shape.branches; ++u) {
        split(d_branches.from(u), d_piece, d_piece, d_residual.from(u * d_piece));
        energy += row::energy(d_branches.from(u), residual.tones());
    }
    return energy / std::pow(residual.tones(), 2);
}

double training_search::search(int user, const_grid_view sent, int first_lag, int lags)
{
    split(sent.from_tone(-(first_lag + lags - 1)), d_piece, d_piece + lags - 1,
          d_sent.from(0));
    for (int i = 0; i < lags; ++i)
        for (int u = 0; u < d_shape.branches; ++u) {
            const grid_view sums = d_sums.from(i * d_shape.branches + u);
            row::combine(d_residual.from(u * d_piece), d_sent.from(lags - 1 - i), d_piece,
                         pieces, sums);
            const int lag = first_lag + i;
            if (lag < 0 || lag >= d_shape.lags)
                continue;
            const cf32 own =
                d_taps[d_shape.at(lag, user, u)] * static_cast<float>(d_piece);
            for (int p = 0; p < pieces; ++p) {
                sums.re()[p] += own.real();
                sums.im()[p] += own.imag();
            }
        }
    const double turn = best_turn(lags * d_shape.branches);
    row::phasors(d_piece_numbers.data(), static_cast<float>(turn), pieces, d_row.from(0));
    return turn / d_piece;
}

// Maximises the periodogram, from the pieces' autocorrelation: on a grid, then by Newton.
double training_search::best_turn(int rows)
{
    std::array<cf64, pieces> products{};
    for (int m = 1; m < pieces; ++m) {
        row::combine(d_sums.from(0).from_tone(m), d_sums.from(0), rows, pieces,
                     d_row.from(0));
        for (int p = 0; p < pieces; ++p)
            products[m] += d_row.at(0, p);
    }
    struct point {
        double value = 0, slope = 0, curvature = 0;
    };
    const auto evaluate = [&](double turn) {
        point sum;
        const cf64 step = std::polar(1.0, -turn);
        cf64 phasor = 1;
        for (int m = 1; m < pieces; ++m) {
            const cf64 term = products[m] * (phasor *= step);
            sum.value += term.real();
            sum.slope += m * term.imag();
            sum.curvature += m * m * term.real();
        }
        return sum;
    };

    constexpr double spacing = pi / (2 * pieces);
    double best = 0, highest = evaluate(0).value;
    for (int i = -2 * pieces; i < 2 * pieces; ++i)
        if (const double value = evaluate(i * spacing).value; value > highest) {
            highest = value;
            best = i * spacing;
        }
    for (int step = 0; step < 3; ++step)
        if (const point here = evaluate(best); here.curvature > 0)
            best += std::clamp(here.slope / here.curvature, -spacing, spacing);
    return best;
}

float training_search::energy(int i) const
{
    float sum = 0;
    for (int u = 0; u < d_shape.branches; ++u)
        sum += std::norm(
            row::inner(d_sums.from(i * d_shape.branches + u), d_row.from(0), pieces));
    const auto length = static_cast<float>(pieces * d_piece);
    return sum / (length * length);
}

} // namespace gr::mimo::dsp::spread
