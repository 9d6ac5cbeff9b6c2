// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_smoother.h"

#include "base/row_ops.h"
#include "estimation/real_matrix.h"

#include <Eigen/Eigenvalues>

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

constexpr int block_tones = 64;

// Above this SNR there is nothing to gain, and single precision cannot judge the fit.
constexpr float highest_snr = 3e4F;

// In 64ths of the FFT size. Echoes follow the main path, so the wider profiles also come
// with their middle later than the mean delay.
struct profile_shape {
    double width;
    double lateness;
};
constexpr profile_shape shapes[] = { { 0.3, 0 },  { 1.5, 0 }, { 3, 0 },    { 6, 0 },
                                     { 6, 1.5 },  { 10, 0 },  { 10, 2.5 }, { 14, 0 },
                                     { 14, 3.5 }, { 19, 0 },  { 19, 3.5 }, { 28, 0 } };

enum scratch_row { centred_row, trial_row, best_row, scratch_rows };

} // namespace

std::vector<channel_smoother::basis>
channel_smoother::make_bases(const std::vector<int>& tones)
{
    const int count = static_cast<int>(tones.size());
    std::vector<basis> bases;
    for (const profile_shape& shape : shapes) {
        Eigen::MatrixXd correlation(count, count);
        for (int i = 0; i < count; ++i)
            for (int j = 0; j < count; ++j) {
                const double x = pi * (tones[i] - tones[j]) * shape.width / 64;
                correlation(i, j) = i == j ? 1 : std::sin(x) / x;
            }
        const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(correlation);
        const int rank =
            static_cast<int>((solver.eigenvalues().array() > 0.1 / highest_snr).count());

        basis& made = bases.emplace_back();
        made.by_tone.assign(count * padded(rank), 0);
        made.by_vector.assign(rank * padded(count), 0);
        for (int r = 0; r < rank; ++r) {
            made.eigenvalues.push_back(
                static_cast<float>(solver.eigenvalues()(count - 1 - r)));
            for (int k = 0; k < count; ++k)
                made.by_tone[k * padded(rank) + r] =
                    made.by_vector[r * padded(count) + k] =
                        static_cast<float>(solver.eigenvectors()(k, count - 1 - r));
        }
        made.centring.reset(1, count);
        row::phasors(row::as_floats(tones).data(),
                     static_cast<float>(2 * pi * shape.lateness / 64), count,
                     made.centring.from(0));
    }
    return bases;
}

channel_smoother::channel_smoother(const frame_format& format)
    : d_grid_index(format.grid_index()),
      d_spacing(format.fft_size()),
      d_rising(2, format.used_count()),
      d_scratch(scratch_rows, block_tones)
{
    std::vector<int> tones;
    tones.reserve(d_grid_index.size());
    for (const int index : d_grid_index)
        tones.push_back(format.grid_tones()[index]);
    d_tone_numbers = row::as_floats(tones);

    const int count = format.used_count();
    for (int k = 0; k + 1 < count; ++k)
        d_spacing = std::min(d_spacing, tones[k + 1] - tones[k]);
    for (int k = 0; k + 1 < count; ++k)
        if (tones[k + 1] - tones[k] > d_spacing)
            d_gaps.push_back(k);

    const int blocks = (count + block_tones - 1) / block_tones;
    for (int b = 0; b < blocks; ++b) {
        const int first = count * b / blocks;
        std::vector<int> pattern(tones.begin() + first,
                                 tones.begin() + count * (b + 1) / blocks);
        for (int& tone : pattern)
            tone -= tones[first];
        std::vector<basis>& bases = d_bases[pattern];
        if (bases.empty())
            bases = make_bases(pattern);
        d_blocks.push_back({ first, static_cast<int>(pattern.size()), &bases });
    }
}

// Copies the link into rising order and moves its mean delay to 0.
void channel_smoother::centre(const_grid_view link)
{
    const int count = d_rising.tones();
    const grid_view rising = d_rising.from(0);
    for (int k = 0; k < count; ++k) {
        rising.re()[k] = link.re()[d_grid_index[k]];
        rising.im()[k] = link.im()[d_grid_index[k]];
    }
    cf32 step = row::inner(rising.from_tone(1), rising, count - 1);
    for (const int k : d_gaps)
        step -= rising.at(0, k + 1) * std::conj(rising.at(0, k));
    row::phasors(d_tone_numbers.data(), std::arg(step) / d_spacing, count,
                 d_rising.from(1));
    row::combine(rising, d_rising.from(1), 1, count, rising);
}

// Returns the energy of the coefficients.
float channel_smoother::project(const block& part,
                                const basis& profile,
                                grid_view coefficients)
{
    const grid_view centred = d_scratch.from(centred_row);
    row::multiply(d_rising.from(0).from_tone(part.first), profile.centring.from(0),
                  part.tones, centred);
    multiply_by_real_matrix(centred, profile.by_tone.data(), part.tones, profile.rank(),
                            coefficients);
    return row::energy(coefficients, profile.rank());
}

void channel_smoother::smooth_block(const block& part, float error_variance)
{
    const grid_view values = d_rising.from(0).from_tone(part.first);
    const float energy = row::energy(values, part.tones) / error_variance;
    const float snr = std::max(energy / part.tones - 1, 0.05F);
    if (!(snr < highest_snr))
        return;

    // Costs are negative log-likelihoods, with the error variance as the unit.
    double best_cost = energy / (1 + snr) + part.tones * std::log(1 + snr);
    const basis* best = nullptr;
    bool explained = false;
    grid_view trial = d_scratch.from(trial_row);
    grid_view kept = d_scratch.from(best_row);
    for (const basis& profile : *part.bases) {
        const float residual = energy - project(part, profile, trial) / error_variance;
        double cost = residual;
        double determinant = 1;
        for (int r = 0; r < profile.rank(); ++r) {
            const float variance = 1 + snr * profile.eigenvalues[r];
            cost += std::norm(trial.at(0, r)) / (error_variance * variance);
            determinant *= variance;
        }
        cost += std::log(determinant);
        if (cost < best_cost) {
            best_cost = cost;
            best = &profile;
            explained = residual < 1.3F * (part.tones - profile.rank());
            std::swap(trial, kept);
        } else if (explained && profile.rank() > best->rank()) {
            break; // Only noise is left, so wider profiles are less likely still.
        }
    }
    if (best == nullptr)
        return;

    for (int r = 0; r < best->rank(); ++r) {
        const float gain = 1 - 1 / (1 + snr * best->eigenvalues[r]);
        kept.re()[r] *= gain;
        kept.im()[r] *= gain;
    }
    multiply_by_real_matrix(kept, best->by_vector.data(), best->rank(), part.tones,
                            trial);
    row::combine(trial, best->centring.from(0), 1, part.tones, trial);
    std::copy_n(trial.re(), part.tones, values.re());
    std::copy_n(trial.im(), part.tones, values.im());
}

void channel_smoother::smooth(grid_view link, float error_variance)
{
    centre(link);
    for (const block& part : d_blocks)
        smooth_block(part, error_variance);
    const grid_view rising = d_rising.from(0);
    row::multiply(rising, d_rising.from(1), d_rising.tones(), rising);
    for (int k = 0; k < d_rising.tones(); ++k) {
        link.re()[d_grid_index[k]] = rising.re()[k];
        link.im()[d_grid_index[k]] = rising.im()[k];
    }
}

float channel_smoother::error_variance(const_grid_view link)
{
    centre(link);
    float residual = 0;
    int freedom = 0;
    for (const block& part : d_blocks) {
        auto widest = part.bases->end() - 1;
        while (widest != part.bases->begin() && 4 * widest->rank() > 3 * part.tones)
            --widest;
        residual += row::energy(d_rising.from(0).from_tone(part.first), part.tones) -
                    project(part, *widest, d_scratch.from(trial_row));
        freedom += part.tones - widest->rank();
    }
    return std::max(residual, 0.0F) / std::max(freedom, 1);
}

} // namespace gr::mimo::dsp
