// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/training_fit.h"

#include "estimation/frequency/hermitian.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int most_rounds = 10;
constexpr int most_wide_rounds = 6;
// Of the samples' power. The pulses' far tails and the tracking's lag are about as large.
constexpr float least_noise = 2e-5F;

} // namespace

training_fit::training_fit(const spread_layout& layout, int antennas, int branches)
    : d_layout(layout),
      d_antennas(antennas),
      d_shape{ layout.lags, layout.users, branches },
      d_slack(layout.period + layout.lags / 2),
      d_wide_lags(layout.lags + 2 * d_slack),
      d_before(padded(d_wide_lags)),
      d_search(layout, branches, d_wide_lags),
      d_known(layout.users, d_before + layout.training + 2 * d_slack),
      d_sent(layout.users + 1, d_known.tones()),
      d_times(d_known.stride()),
      d_phasors(1, d_known.tones())
{
    const int first = layout.preamble() - d_before;
    std::iota(d_times.begin(), d_times.end(),
              static_cast<float>(first - layout.training_centre()));
    for (int user = 0; user < layout.users; ++user)
        for (int n = std::max(0, first); n < layout.header_start(); ++n)
            d_known.set(user, n - first, known_symbol(layout, user, n));
    std::fill_n(d_sent.from(layout.users).re(), d_sent.tones(), 1.0F);
}

void training_fit::rotate(int user, double turn)
{
    row::phasors(d_times.data(), static_cast<float>(turn), d_sent.tones(),
                 d_phasors.from(0));
    row::multiply(d_known.from(user), d_phasors.from(0), d_sent.tones(),
                  d_sent.from(user));
}

void training_fit::search_frequencies(burst_estimate& found, bool is_wide, bool is_first)
{
    // At first the residual is the users themselves.
    const double floor = d_search.set_residual(d_residual, found.channel.taps, !is_first);
    // The search cannot tell frequencies so far apart. It keeps the nearest to the common
    // one.
    const double alias = 2 * pi * spread_layout::training_pieces / d_layout.training;
    d_profile.assign(d_wide_lags, 0);
    std::vector<double> own(d_wide_lags);
    for (const int user : d_waiting)
        rotate(user, found.users[user].turn = d_common_turn);
    for (int user = 0; user < d_shape.users; ++user) {
        double& turn = found.users[user].turn;
        d_steps[user] = d_search.search(user, sent(user), is_wide ? -found.shift : 0,
                                        is_wide ? d_wide_lags : d_shape.lags);
        turn =
            d_common_turn + std::remainder(turn + d_steps[user] - d_common_turn, alias);
        rotate(user, turn);
        if (!is_wide)
            continue;
        for (int i = 0; i < d_wide_lags; ++i)
            own[i] = std::max(0.0, d_search.energy(i) - 2.5 * floor);
        d_peaks[user] = *std::max_element(own.begin(), own.end()) / (floor + 1e-30);
        const double total = std::accumulate(own.begin(), own.end(), 20 * floor + 1e-30);
        for (int i = 0; i < d_wide_lags; ++i)
            d_profile[i] += own[i] / total;
    }
}

// A user who is fitted at a wrong frequency tends to stay there. So each waits until it
// is among the clearest, or until nobody stands out.
void training_fit::admit_users(bool is_last)
{
    double highest = 0;
    for (const int user : d_waiting)
        highest = std::max(highest, d_peaks[user]);
    const double needed = is_last || highest < 1 ? 0 : 0.3 * highest;
    const auto first =
        std::stable_partition(d_waiting.begin(), d_waiting.end(),
                              [&](int user) { return d_peaks[user] < needed; });
    d_fitted.insert(d_fitted.end(), first, d_waiting.end());
    d_waiting.erase(first, d_waiting.end());
}

// Whether the last search moved any frequency by enough to matter.
bool training_fit::has_turned(const burst_estimate& found) const
{
    const double length = d_layout.training;
    const double error = d_residual_power / length; // Of the taps at one lag.
    double gained = 0;
    for (const int user : d_fitted)
        gained += std::max(0.0, d_shape.energy(found.channel.taps, user) -
                                    3 * d_shape.lags * error) *
                  std::min(1.0, std::pow(d_steps[user] * length, 2) / 12);
    return gained > error;
}

// The window with the most of every user in it, and the nearest to its middle. Returns
// whether it moved.
bool training_fit::place_window(burst_estimate& found) const
{
    const int lags = d_shape.lags, before = found.shift;
    // All who are near an edge together weigh less than one user who is left outside.
    const double edge_cost =
        0.5 / std::max(1.0, std::accumulate(d_profile.begin(), d_profile.end(), 0.0));
    double highest = 0;
    for (int shift = 0; shift <= 2 * d_slack; ++shift) {
        double sum = 0;
        for (int lag = 0; lag < lags; ++lag)
            sum += d_profile[shift + lag] *
                   (1 - edge_cost * std::pow((2.0 * lag + 1) / lags - 1, 4));
        if (sum > highest) {
            highest = sum;
            found.shift = shift;
        }
    }
    return found.shift != before;
}

void training_fit::regress(const front_end& received, burst_estimate& found)
{
    const int length = d_layout.training, branches = d_shape.branches;
    std::vector<const_grid_view> columns;
    for (const int user : d_fitted)
        for (int lag = 0; lag < d_shape.lags; ++lag)
            columns.push_back(sent(user).from_tone(-lag));
    columns.push_back(sent(d_shape.users));
    const auto count = static_cast<int>(columns.size());

    received.copy(found.shift, length, d_residual);
    Eigen::MatrixXcd gram(count, count), right(count, branches);
    for (int i = 0; i < count; ++i) {
        for (int j = 0; j < i; ++j) {
            gram(i, j) = row::inner(columns[j], columns[i], length);
            gram(j, i) = std::conj(gram(i, j));
        }
        gram(i, i) = row::energy(columns[i], length);
        for (int u = 0; u < branches; ++u)
            right(i, u) = row::inner(d_residual.from(u), columns[i], length);
    }
    const Eigen::MatrixXcd weights = solve(gram, right);

    std::vector<cf32>& taps = found.channel.taps;
    taps.assign(d_shape.size(), 0);
    int column = 0;
    for (const int user : d_fitted) {
        for (int lag = 0; lag < d_shape.lags; ++lag, ++column)
            for (int u = 0; u < branches; ++u)
                taps[d_shape.at(lag, user, u)] = cf32(weights(column, u));
        d_shape.cancel(taps, user, sent(user), d_residual);
    }
    found.dc.assign(d_antennas, 0);
    d_spare_symbols = length - count;
    d_residual_power = 0;
    for (int u = 0; u < branches; ++u) {
        const cf32 dc(weights(column, u));
        row::add_scaled(columns.back(), -dc, length, d_residual.from(u));
        found.dc[u / d_layout.chips] += dc / static_cast<float>(d_layout.chips);
        d_residual_power += row::energy(d_residual.from(u), length) / d_spare_symbols;
    }
}

void training_fit::measure_noise(burst_estimate& found)
{
    const int branches = d_shape.branches;
    std::vector<cf32>& noise = found.channel.noise;
    noise.resize(static_cast<size_t>(branches) * branches);
    found.noise.assign(d_antennas, 1e-9F);
    for (int u = 0; u < branches; ++u) {
        for (int w = 0; w <= u; ++w) {
            noise[u * branches + w] =
                row::inner(d_residual.from(u), d_residual.from(w), d_layout.training) /
                static_cast<float>(d_spare_symbols);
            noise[w * branches + u] = std::conj(noise[u * branches + w]);
        }
        cf32& own = noise[u * branches + u];
        found.noise[u / d_layout.chips] +=
            own.real() / static_cast<float>(d_layout.chips);
        own = own.real() * (1 + least_noise) + least_noise;
    }
}

// Hotelling's test: a user's taps against the noise's covariance. For a silent user the
// mean is 1, and the deviation is one over the root of the number of taps.
void training_fit::weigh_users(burst_estimate& found) const
{
    const int branches = d_shape.branches, rows = d_shape.lags * d_shape.users;
    Eigen::MatrixXcd noise(branches, branches), taps(branches, rows);
    for (int u = 0; u < branches; ++u) {
        for (int w = 0; w < branches; ++w)
            noise(u, w) = found.channel.noise[u * branches + w];
        for (int i = 0; i < rows; ++i)
            taps(u, i) = found.channel.taps[i * branches + u];
    }
    const Eigen::MatrixXcd whitened = solve(noise, taps);
    const double count = d_shape.lags * branches;
    const double threshold = 1 + 8 / std::sqrt(count) + 16 / count;
    for (int i = 0; i < rows; ++i)
        for (int u = 0; u < branches; ++u)
            found.users[i % d_shape.users].evidence +=
                (std::conj(taps(u, i)) * whitened(u, i)).real() *
                (d_spare_symbols - branches) / (count * threshold);
}

// Moves the covariance towards white noise, as far as chance explains their difference.
// Returns how far, from 0 to 1. Reference: Ledoit and Wolf (2004).
double training_fit::shrink_noise(burst_estimate& found) const
{
    const int branches = d_shape.branches;
    std::vector<cf32>& noise = found.channel.noise;
    const auto level = [&](int u) {
        return found.noise[u / d_layout.chips] + least_noise;
    };
    const auto white = [&](int u, int w) { return u == w ? level(u) : 0; };
    double distance = 1e-9;
    for (int u = 0; u < branches; ++u)
        for (int w = 0; w < branches; ++w)
            distance +=
                std::norm(noise[u * branches + w] - white(u, w)) / (level(u) * level(w));
    const auto share = static_cast<float>(
        std::min(1.0, branches * branches / d_spare_symbols / distance));
    const auto with_errors = static_cast<float>(d_layout.training / d_spare_symbols);
    for (int u = 0; u < branches; ++u)
        for (int w = 0; w < branches; ++w) {
            cf32& entry = noise[u * branches + w];
            entry = with_errors * (entry + share * (white(u, w) - entry));
        }
    return share;
}

// Few chips of the window hold a given user's echoes. A Wiener gain mutes the others.
void training_fit::shrink_taps(burst_estimate& found) const
{
    const int chips = d_layout.chips, length = d_shape.lags * chips;
    std::vector<double> snr;
    for (const int user : d_fitted) {
        const auto tap = [&](int chip, int antenna) -> cf32& {
            return found.channel.taps[d_shape.at_chip(chip, user, antenna, chips)];
        };
        snr.assign(static_cast<size_t>(length) + 2, 0);
        for (int chip = 0; chip < length; ++chip)
            for (int antenna = 0; antenna < d_antennas; ++antenna)
                snr[chip + 1] += std::norm(tap(chip, antenna)) * d_spare_symbols /
                                 (found.noise[antenna] * d_antennas);
        const double* own = &snr[1];
        for (int chip = 0; chip < length; ++chip, ++own) {
            const double around = (own[-1] + 2 * own[0] + own[1]) / 4;
            for (int antenna = 0; antenna < d_antennas; ++antenna)
                tap(chip, antenna) *= static_cast<float>(1 - 1.2 / std::max(1.2, around));
        }
    }
}

bool training_fit::fit(const front_end& received, double turn, burst_estimate& found)
{
    d_common_turn = turn;
    d_steps.resize(d_shape.users);
    d_peaks.resize(d_shape.users);
    found.shift = d_slack;
    found.users.assign(d_shape.users, { turn, 0 });
    found.channel.taps.assign(d_shape.size(), 0);
    d_fitted.clear();
    d_waiting.resize(d_shape.users);
    std::iota(d_waiting.begin(), d_waiting.end(), 0);
    received.copy(found.shift, d_layout.training, d_residual);

    bool is_wide = true;
    for (int round = 0; round < most_rounds; ++round) {
        search_frequencies(found, is_wide, round == 0);
        if (round == 0 && *std::max_element(d_profile.begin(), d_profile.end()) < 0.02)
            return false;
        const bool has_moved = is_wide && place_window(found);
        admit_users(round + 2 >= most_wide_rounds);
        regress(received, found);
        is_wide = round == 0 || !d_waiting.empty() ||
                  (has_moved && round + 1 < most_wide_rounds);
        if (!is_wide && !has_turned(found))
            break;
    }

    measure_noise(found);
    weigh_users(found);
    const auto is_silent = [&](int user) { return !(found.users[user].evidence >= 1); };
    d_fitted.erase(std::remove_if(d_fitted.begin(), d_fitted.end(), is_silent),
                   d_fitted.end());
    if (d_fitted.empty())
        return false;
    if (d_fitted.size() < found.users.size()) {
        regress(received, found);
        measure_noise(found);
    }
    // Coloured noise lies where the equaliser does not look, so it is no measure of a
    // tap.
    if (shrink_noise(found) > 0.3)
        shrink_taps(found);
    return true;
}

} // namespace gr::mimo::dsp::spread
