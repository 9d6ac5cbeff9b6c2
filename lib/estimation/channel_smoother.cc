// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_smoother.h"

#include "base/row_ops.h"
#include "estimation/profile_fit.h"
#include "estimation/real_matrix.h"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <limits>
#include <map>
#include <mutex>
#include <tuple>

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

// A comb of spacing s cannot tell delays 64 / s apart, so its profiles are narrowed until
// the widest is this much of that.
constexpr double widest_share = 0.9;

// Tones of a comb that a block shares with each neighbour, so that it need not
// extrapolate.
constexpr int comb_overlap = 6;

enum scratch_row { centred_row, trial_row, best_row, scratch_rows };
enum rising_row { measured_row, phasor_row, result_row, rising_rows };

Eigen::MatrixXd
correlation(const std::vector<int>& rows, const std::vector<int>& columns, double width)
{
    Eigen::MatrixXd matrix(rows.size(), columns.size());
    for (int i = 0; i < matrix.rows(); ++i)
        for (int j = 0; j < matrix.cols(); ++j) {
            const double x = pi * (rows[i] - columns[j]) * width / 64;
            matrix(i, j) = x == 0 ? 1 : std::sin(x) / x;
        }
    return matrix;
}

tone_grid centring_row(const std::vector<int>& tones, double lateness)
{
    tone_grid phasors(1, static_cast<int>(tones.size()));
    row::phasors(row::as_floats(tones).data(), static_cast<float>(2 * pi * lateness / 64),
                 phasors.tones(), phasors.from(0));
    return phasors;
}

} // namespace

std::vector<channel_smoother::basis>
channel_smoother::make_bases(const tone_window& window, double scale)
{
    const int count = static_cast<int>(window.measured.size());
    const int used = static_cast<int>(window.used.size());
    std::vector<basis> bases;
    for (const profile_shape& shape : shapes) {
        const double width = scale * shape.width;
        const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
            correlation(window.measured, window.measured, width));
        const int rank =
            static_cast<int>((solver.eigenvalues().array() > 0.1 / highest_snr).count());
        const Eigen::MatrixXd across = correlation(window.used, window.measured, width);

        basis& made = bases.emplace_back();
        made.by_tone.assign(count * padded(rank), 0);
        made.by_vector.assign(rank * padded(used), 0);
        double unseen = 1;
        for (int r = 0; r < rank; ++r) {
            const double eigenvalue = solver.eigenvalues()(count - 1 - r);
            const Eigen::VectorXd vector = solver.eigenvectors().col(count - 1 - r);
            const Eigen::VectorXd continued = across * vector / eigenvalue;
            for (int k = 0; k < count; ++k)
                made.by_tone[k * padded(rank) + r] = static_cast<float>(vector(k));
            for (int k = 0; k < used; ++k)
                made.by_vector[r * padded(used) + k] = static_cast<float>(continued(k));
            made.eigenvalues.push_back(static_cast<float>(eigenvalue));
            made.powers.push_back(static_cast<float>(continued.squaredNorm() / used));
            unseen -= eigenvalue * continued.squaredNorm() / used;
        }
        made.rank = rank;
        made.eigenvalues.resize(padded(rank), 0);
        made.powers.resize(padded(rank), 0);
        made.unseen = static_cast<float>(std::max(unseen, 0.0));
        made.is_late = shape.lateness != 0;
        made.centring = centring_row(window.measured, scale * shape.lateness);
        made.used_centring = centring_row(window.used, scale * shape.lateness);
    }
    return bases;
}

// Making them is most of the work of making a receiver, so all threads share the latest.
std::shared_ptr<const std::vector<channel_smoother::basis>>
channel_smoother::shared_bases(const tone_window& window) const
{
    constexpr size_t most_kept = 64;
    static std::mutex mutex;
    static std::map<std::tuple<std::vector<int>, std::vector<int>, double>,
                    std::shared_ptr<const std::vector<basis>>>
        kept;
    const double scale = full() ? 1
                                : std::min(1.0, widest_share * 64 / d_measured.spacing /
                                                    std::rbegin(shapes)->width);
    const std::lock_guard lock(mutex);
    if (kept.size() > most_kept)
        kept.clear();
    auto& bases = kept[{ window.measured, window.used, scale }];
    if (!bases)
        bases = std::make_shared<const std::vector<basis>>(make_bases(window, scale));
    return bases;
}

channel_smoother::channel_smoother(const frame_format& format)
    : channel_smoother(format, format.grid_index())
{
}

channel_smoother::channel_smoother(const frame_format& format,
                                   const std::vector<int>& measured)
    : d_measured(format, measured),
      d_used(format),
      d_rising(rising_rows, format.used_count())
{
    for (int k = 0; k + 1 < d_measured.count(); ++k)
        if (d_measured.tones[k + 1] - d_measured.tones[k] > d_measured.spacing)
            d_gaps.push_back(k);

    int longest = block_tones;
    for (const tone_window& window :
         cut_into_windows(d_measured, d_used, block_tones,
                          d_measured.spacing > 1 && !full() ? comb_overlap : 0)) {
        d_blocks.push_back({ window.first_measured,
                             static_cast<int>(window.measured.size()), window.first_used,
                             static_cast<int>(window.used.size()),
                             shared_bases(window) });
        longest = std::max(longest, d_blocks.back().used);
    }
    d_scratch.reset(scratch_rows, longest);
}

// Copies the link into rising order and moves its mean delay to 0. Returns the phase per
// tone that it took out.
float channel_smoother::centre(const_grid_view link)
{
    const int count = d_measured.count();
    const grid_view rising = d_rising.from(measured_row);
    d_measured.gather(link, rising);
    cf32 step = row::inner(rising.from_tone(1), rising, count - 1);
    for (const int k : d_gaps)
        step -= rising.at(0, k + 1) * std::conj(rising.at(0, k));
    const float slope = std::arg(step) / d_measured.spacing;
    row::phasors(d_measured.numbers.data(), slope, count, d_rising.from(phasor_row));
    row::combine(rising, d_rising.from(phasor_row), 1, count, rising);
    return slope;
}

void channel_smoother::project(const block& part,
                               const basis& profile,
                               grid_view coefficients)
{
    grid_view centred = d_rising.from(measured_row).from_tone(part.first);
    if (profile.is_late) {
        row::multiply(centred, profile.centring.from(0), part.tones,
                      d_scratch.from(centred_row));
        centred = d_scratch.from(centred_row);
    }
    multiply_by_real_matrix(centred, profile.by_tone.data(), part.tones, profile.rank,
                            coefficients);
}

// Returns the expected error variance.
float channel_smoother::smooth_block(const block& part,
                                     float error_variance,
                                     grid_view out)
{
    const grid_view values = d_rising.from(measured_row).from_tone(part.first);
    const float total = row::energy(values, part.tones);
    // Gaps must be filled however clean the row is.
    if (!full())
        error_variance =
            std::max({ error_variance, total / part.tones / highest_snr, 1e-30F });
    const float energy = total / error_variance;
    const float snr = std::max(energy / part.tones - 1, 0.05F);
    if (full() && !(snr < highest_snr))
        return error_variance;

    // Costs are negative log-likelihoods, with the error variance as the unit.
    double best_cost = full() ? energy / (1 + snr) + part.tones * std::log(1 + snr)
                              : std::numeric_limits<double>::infinity();
    const basis* best = nullptr;
    bool explained = false;
    grid_view trial = d_scratch.from(trial_row);
    grid_view kept = d_scratch.from(best_row);
    for (const basis& profile : *part.bases) {
        project(part, profile, trial);
        const profile_fit fit = fit_profile(trial, profile.eigenvalues.data(),
                                            profile.rank, snr, error_variance);
        const float residual = energy - fit.energy;
        const double cost = residual + fit.cost;
        if (cost < best_cost) {
            best_cost = cost;
            best = &profile;
            explained = residual < 1.3F * (part.tones - profile.rank);
            std::swap(trial, kept);
        } else if (explained && profile.rank > best->rank) {
            break; // Only noise is left, so wider profiles are less likely still.
        }
    }
    if (best == nullptr)
        return error_variance;

    const float error =
        snr * best->unseen + shrink_to_profile(kept, best->eigenvalues.data(),
                                               best->powers.data(), best->rank, snr);
    multiply_by_real_matrix(kept, best->by_vector.data(), best->rank, part.used, trial);
    row::combine(trial, best->used_centring.from(0), 1, part.used, trial);
    std::copy_n(trial.re(), part.used, out.re());
    std::copy_n(trial.im(), part.used, out.im());
    return error * error_variance;
}

float channel_smoother::smooth(grid_view link, float error_variance)
{
    const int used = d_used.count();
    const float slope = centre(link);
    const grid_view result = d_rising.from(full() ? measured_row : result_row);
    if (!full()) {
        std::fill_n(result.re(), 2 * result.stride, 0.0F);
        row::phasors(d_used.numbers.data(), slope, used, d_rising.from(phasor_row));
    }
    float error = 0;
    for (const block& part : d_blocks)
        error += smooth_block(part, error_variance, result.from_tone(part.first_used)) *
                 (1.0F * part.used / used);
    row::multiply(result, d_rising.from(phasor_row), used, result);
    d_used.scatter(result, link);
    return error;
}

float channel_smoother::error_variance(const_grid_view link)
{
    centre(link);
    float residual = 0;
    int freedom = 0;
    for (const block& part : d_blocks) {
        auto widest = part.bases->end() - 1;
        while (widest != part.bases->begin() && 4 * widest->rank > 3 * part.tones)
            --widest;
        project(part, *widest, d_scratch.from(trial_row));
        residual +=
            row::energy(d_rising.from(measured_row).from_tone(part.first), part.tones) -
            row::energy(d_scratch.from(trial_row), widest->rank);
        freedom += part.tones - widest->rank;
    }
    return std::max(residual, 0.0F) / std::max(freedom, 1);
}

} // namespace gr::mimo::dsp
