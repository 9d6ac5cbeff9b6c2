// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/decisions/tap_corrector.h"

#include "base/row_ops.h"

#include <Eigen/Cholesky>

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// Every constellation point has more energy than this.
constexpr float least_energy = 1e-3F;

} // namespace

tap_corrector::tap_corrector(const frame_format& format,
                             const decision_settings& settings)
    : d_tones(format.used_count()),
      d_transmitters(format.total_antennas()),
      d_is_joint(settings.separation == decision_settings::least_squares),
      d_loading(static_cast<float>(settings.loading)),
      d_scratch(3, d_tones)
{
}

double tap_corrector::joint_noise_gain(int antennas, int taps, int cells)
{
    return 1 / std::max(0.25, 1 - (antennas - 1.0) * taps / cells);
}

void tap_corrector::correct(const observation& seen,
                            const tap_space& space,
                            tone_grid& errors,
                            float* variances)
{
    if (!d_is_joint)
        return cancel(seen, space, errors, variances);
    fit_jointly(seen, space, errors);
    const double gain = joint_noise_gain(static_cast<int>(seen.antennas.size()),
                                         space.taps(), seen.symbols * d_tones);
    for (const int tx : seen.antennas)
        variances[tx] = static_cast<float>(seen.noise_variance * gain / seen.symbols);
}

void tap_corrector::cancel(const observation& seen,
                           const tap_space& space,
                           tone_grid& errors,
                           float* variances)
{
    const grid_view weight = d_scratch.from(0), term = d_scratch.from(1),
                    sum = d_scratch.from(2);
    const int taps = space.taps();
    const auto matched = [&](const tone_grid& rows, int step, int row, int tx,
                             grid_view out) {
        row::combine(rows.from(row), seen.sent.from(tx), 1, d_tones, out);
        for (int t = 1; t < seen.symbols; ++t) {
            row::combine(rows.from(t * step + row),
                         seen.sent.from(t * d_transmitters + tx), 1, d_tones, term);
            row::add_scaled(term, 1, d_tones, out);
        }
    };
    for (const int tx : seen.antennas) {
        matched(seen.sent, d_transmitters, tx, tx, weight);
        float* inverse = weight.re();
        for (int k = 0; k < d_tones; ++k)
            inverse[k] = 1 / std::max(inverse[k], least_energy);

        float outside = 0;
        for (int rx = 0; rx < seen.rx_antennas; ++rx) {
            matched(seen.residual, seen.rx_antennas, rx, tx, sum);
            row::multiply(sum, weight, d_tones, sum);
            const grid_view link = errors.from(tx).from_tone(rx * taps);
            space.to_taps(sum, link);
            outside += row::energy(sum, d_tones);
        }
        outside -= row::energy(errors.from(tx), seen.rx_antennas * taps);
        // The noise and the others' errors are white, so they show outside the taps.
        variances[tx] = taps + 4 <= d_tones ? std::max(outside, 0.0F) /
                                                  (seen.rx_antennas * (d_tones - taps))
                                            : seen.noise_variance / seen.symbols;
    }
}

void tap_corrector::spell_out(const tap_space& space)
{
    if (d_basis_of == space.range())
        return;
    d_basis_of = space.range();
    d_basis.reset(space.taps(), d_tones);
    for (int tap = 0; tap < space.taps(); ++tap) {
        d_scratch.reset(3, d_tones);
        d_scratch.set(0, tap, 1);
        space.to_tones(d_scratch.from(0), d_basis.from(tap));
    }
}

void tap_corrector::fit_jointly(const observation& seen,
                                const tap_space& space,
                                tone_grid& errors)
{
    spell_out(space);
    const int taps = space.taps();
    const int unknowns = static_cast<int>(seen.antennas.size()) * taps;
    d_columns.reshape(unknowns, d_tones);
    d_normal.assign(static_cast<size_t>(unknowns) * unknowns, 0);
    d_fitted.assign(static_cast<size_t>(unknowns) * seen.rx_antennas, 0);
    Eigen::Map<Eigen::MatrixXcf> normal(d_normal.data(), unknowns, unknowns);
    Eigen::Map<Eigen::MatrixXcf> fitted(d_fitted.data(), unknowns, seen.rx_antennas);

    for (int t = 0; t < seen.symbols; ++t)
        for (int i = 0; i < unknowns; ++i) {
            const grid_view column = d_columns.from(i);
            row::multiply(d_basis.from(i % taps),
                          seen.sent.from(t * d_transmitters + seen.antennas[i / taps]),
                          d_tones, column);
            for (int j = 0; j <= i; ++j)
                normal(i, j) += row::inner(d_columns.from(j), column, d_tones);
            for (int rx = 0; rx < seen.rx_antennas; ++rx)
                fitted(i, rx) += row::inner(seen.residual.from(t * seen.rx_antennas + rx),
                                            column, d_tones);
        }
    normal.diagonal().array() += d_loading;
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXcf>> factors(normal);
    if (factors.info() == Eigen::Success)
        factors.solveInPlace(fitted);
    else
        fitted.setZero();
    for (int i = 0; i < unknowns; ++i)
        for (int rx = 0; rx < seen.rx_antennas; ++rx)
            errors.set(seen.antennas[i / taps], rx * taps + i % taps, fitted(i, rx));
}

} // namespace gr::mimo::dsp
